import { LineCounter, parseDocument, visit } from 'yaml';
import { RECEIPT_LIMITS } from '../../contracts/limits.js';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import { bundleSchema, isBundle, type Bundle } from '../../contracts/schemas/bundle.js';
import { dossierSchema } from '../../contracts/schemas/dossier.js';
import { parseOrRefuse } from '../../contracts/schemas/fields.js';
import { type Receipt } from '../../contracts/schemas/receipt.js';
import type { Flaw } from '../../policies/flaw.js';
import { formatProblem, type PolicyProblem } from '../../policies/problem.js';
import { parseShape } from '../../policies/shape.js';
import { parseSources } from '../../policies/source/source.js';
import { parseSavedCheckpoint } from '../../receipts/checkpoint.js';
import { parseReceiptJson, readReceipt } from '../../receipts/parse.js';
import { disclose, discloseBundle } from '../../receipts/view.js';
import { isResult } from '../../insights/verify-document.js';
import { readTextFile } from './read-file.js';

const MAX_DOSSIER_BYTES = 2 ** 20;

async function readEvidence(file: string): Promise<Receipt | Bundle> {
  const text = (await readTextFile(file, RECEIPT_LIMITS.receiptBytes))();
  try {
    const document = parseReceiptJson(text);
    return isBundle(document)
      ? parseOrRefuse(bundleSchema, document, 'The file')
      : readReceipt(isResult(document) ? document.receipt : document);
  } catch (cause) {
    throw new CountersignError('FILE_INVALID', `${file}: ${messageOf(cause)}`, { cause });
  }
}

export async function readView(file: string, fields: string[]): Promise<Receipt | Bundle> {
  const evidence = await readEvidence(file);
  return 'format' in evidence ? discloseBundle(evidence, fields) : disclose(evidence, fields);
}

export async function readSavedSize(file: string): Promise<number> {
  return parseSavedCheckpoint((await readTextFile(file, RECEIPT_LIMITS.checkpointBytes))()).size;
}

/** YAML reads `See ticket #12` as `See ticket`, and nobody wants that signed. */
function refuseCutText(file: string, text: string): void {
  const lineCounter = new LineCounter();
  visit(parseDocument(text, { lineCounter }), {
    Scalar(_, { type, comment, range }) {
      if (type === 'PLAIN' && /^\S/.test(comment ?? '')) {
        const { line } = lineCounter.linePos(range?.[1] ?? 0);
        const message = `${file}:${line}: " #" begins a comment, and would cut this text short. Put the text in quotes.`;
        throw new CountersignError('FILE_INVALID', message);
      }
    },
  });
}

function refusal(problems: PolicyProblem[]): CountersignError {
  return new CountersignError('FILE_INVALID', problems.slice(0, 5).map(formatProblem).join(' '));
}

/** The body of a call that creates a dossier, and the size of the checkpoint that went into it. */
export async function readDossier(
  file: string,
  receiptFiles: string[],
  checkpointFile?: string,
): Promise<{ body: object; savedSize?: number }> {
  const text = (await readTextFile(file, MAX_DOSSIER_BYTES))();
  if (text.trim() === '') {
    throw new CountersignError('FILE_INVALID', `${file} is empty. A dossier starts with "type:".`);
  }
  const [source, ...others] = parseSources(file, text);
  if (others.length > 0) {
    throw new CountersignError('FILE_INVALID', `${file} must hold one dossier, not several.`);
  }
  const flaws: Flaw[] = [];
  const dossier =
    source.document && parseShape(dossierSchema, source.document, (flaw) => flaws.push(flaw));
  if (dossier === undefined) {
    throw refusal([...source.problems, ...flaws.map((flaw) => source.locate(flaw))]);
  }
  refuseCutText(file, text);
  const brought = await Promise.all(receiptFiles.map(readEvidence));
  const bundled = receiptFiles.find((_, place) => isBundle(brought[place]));
  if (bundled !== undefined) {
    throw new CountersignError(
      'FILE_INVALID',
      `${bundled} is not one receipt. Cite its entries by id.`,
    );
  }
  const checkpoint = checkpointFile
    ? (await readTextFile(checkpointFile, RECEIPT_LIMITS.checkpointBytes))()
    : dossier.checkpoint;
  return {
    body: { ...dossier, receipts: [...dossier.receipts, ...brought], checkpoint },
    savedSize: checkpoint === undefined ? undefined : parseSavedCheckpoint(checkpoint).size,
  };
}
