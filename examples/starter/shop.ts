// A shop that keeps each refund as a file. Put calls to your own systems in its place.
import { createHash } from 'node:crypto';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ActionRefused } from 'countersign';

const FOLDER = process.env.SHOP_DIR ?? '.shop';

interface Refund {
  id: string;
  orderId: string;
  amount: number;
}

/** An order's id is the caller's text, so it does not go into a path as it is. */
function fileOf(orderId: string): string {
  return join(FOLDER, `${createHash('sha256').update(orderId).digest('hex')}.json`);
}

async function refundOf(orderId: string): Promise<Refund | undefined> {
  try {
    return JSON.parse(await readFile(fileOf(orderId), 'utf8')) as Refund;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') {
      return undefined;
    }
    throw error;
  }
}

export const shop = {
  async order(orderId: string): Promise<{ refunded: boolean }> {
    return { refunded: (await refundOf(orderId)) !== undefined };
  },

  async refund(refund: Refund): Promise<Refund> {
    await mkdir(FOLDER, { recursive: true });
    try {
      await writeFile(fileOf(refund.orderId), JSON.stringify(refund), { flag: 'wx' });
    } catch (error) {
      // ActionRefused promises that nothing happened. After any other error, Countersign looks it up.
      const isRepeat = (error as NodeJS.ErrnoException).code === 'EEXIST';
      throw isRepeat ? new ActionRefused('The order has a refund already.') : error;
    }
    return refund;
  },

  async findRefund(orderId: string, id: string | undefined): Promise<Refund | undefined> {
    const refund = await refundOf(orderId);
    return refund?.id === id ? refund : undefined;
  },

  voidRefund(orderId: string): Promise<void> {
    return rm(fileOf(orderId));
  },
};
