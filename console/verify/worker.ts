import { RECEIPT_LIMITS } from '../../contracts/limits.js';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import { decodeText } from '../../contracts/text.js';
import { isResult, verifyDocument } from '../../insights/verify-document.js';
import { parseKeys, type PublicJwk } from '../../receipts/keys.js';
import { portable } from '../../receipts/primitives.js';
import { size } from '../parts/format.js';
import type { Answer, Exhibits, Finding } from './protocol.js';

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

/** From a receipt's signed fields. Of a packet, from those of its episode. */
function describe(file: Partial<Receipt> & { receipts?: Receipt[] }): Finding['about'] {
  const [episode, other] = file.receipts?.filter(({ header }) => header.kind === 'episode') ?? [];
  const { header, body = {} } =
    (isResult(file) ? (file.receipt as Receipt) : undefined) ??
    (other ? undefined : episode) ??
    file;
  const text = (value: unknown): string | undefined =>
    typeof value === 'string' ? value : undefined;
  return {
    Entry: header?.id,
    Decision: text(body.decision),
    Outcome: text(body.outcome),
    Sealed: header?.sealedAt,
    Log: header?.log,
  };
}

async function verify({ document, keys, checkpoint }: Exhibits): Promise<Finding> {
  const options = {
    keys: await readKeys(keys),
    checkpoint: checkpoint && (await readText(checkpoint, RECEIPT_LIMITS.checkpointBytes))(),
  };
  const read = await readText(document, RECEIPT_LIMITS.receiptBytes);
  const report = await verifyDocument(portable, read, options);
  return { ...report, about: report.valid ? describe(JSON.parse(read()) as object) : undefined };
}

addEventListener('message', ({ data }: MessageEvent<Exhibits>) => {
  void verify(data)
    .then(
      (report): Answer => ({ report }),
      (error: unknown): Answer => ({ fault: messageOf(error) }),
    )
    .then((answer) => postMessage(answer));
});
