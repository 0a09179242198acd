import { RECEIPT_LIMITS } from '../../contracts/limits.js';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import { decodeText } from '../../contracts/text.js';
import { verifyDocument, type Report } from '../../insights/verify-document.js';
import { parseKeys, type PublicJwk } from '../../receipts/keys.js';
import { portable } from '../../receipts/primitives.js';
import { size } from '../parts/format.js';
import type { Answer, Exhibits } from './protocol.js';

/** The code of `countersign verify`, in a worker whose content security policy allows no network. */

async function readText(file: File, maxBytes: number): Promise<() => string> {
  if (file.size > maxBytes) {
    throw new CountersignError('FILE_INVALID', `${file.name} is larger than ${size(maxBytes)}.`);
  }
  const bytes = await file.arrayBuffer().catch(() => {
    throw new CountersignError('FILE_INVALID', `${file.name} cannot be read. Choose it again.`);
  });
  return () => decodeText(new Uint8Array(bytes), file.name);
}

async function readKeys(file: File): Promise<PublicJwk[]> {
  const text = (await readText(file, RECEIPT_LIMITS.keyFileBytes))();
  try {
    return parseKeys(text);
  } catch (cause) {
    throw new CountersignError('KEY_INVALID', `${file.name}: ${messageOf(cause)}`, { cause });
  }
}

async function verify({ document, keys, checkpoint }: Exhibits): Promise<Report> {
  const options = {
    keys: await readKeys(keys),
    checkpoint: checkpoint && (await readText(checkpoint, RECEIPT_LIMITS.checkpointBytes))(),
  };
  return verifyDocument(portable, await readText(document, RECEIPT_LIMITS.receiptBytes), options);
}

addEventListener('message', ({ data }: MessageEvent<Exhibits>) => {
  void verify(data)
    .then(
      (report): Answer => ({ report }),
      (error: unknown): Answer => ({ fault: messageOf(error) }),
    )
    .then((answer) => postMessage(answer));
});
