import { z } from 'zod';
import { RECEIPT_LIMITS } from '../../contracts/limits.js';
import type { PatchStep } from '../../contracts/attachments.js';
import type { Json } from '../../contracts/json.js';
import { describeIssues } from '../../contracts/schemas/fields.js';
import { boundedList, type Receipt } from '../../contracts/schemas/receipt.js';
import { toBase64 } from '../bytes.js';
import { leadsTo } from '../patch.js';
import type { Primitives } from '../primitives.js';
import { counted, fail, pass, type Finding } from './finding.js';

/** Gives the content that should have this SHA-256, in base64, if the auditor holds it. */
export type Contents = (hash: string) => Uint8Array | undefined;

const stepSchema = z.object({ op: z.enum(['add', 'remove', 'replace']), path: z.string() }).loose();

/** Only what is checked. Later releases may add kinds and members. */
const itemSchema = z.object({
  sequence: z.int(),
  kind: z.string(),
  refs: z.array(z.int()).optional(),
  name: z.string().optional(),
  hash: z.string().optional(),
  bytes: z.int().optional(),
  base: z.int().optional(),
  diff: z.array(stepSchema).optional(),
});
type Item = z.infer<typeof itemSchema>;

const itemsSchema = boundedList(itemSchema, RECEIPT_LIMITS.attachments);

/** Each of these completes a sentence about the attachment. */
function findOrderFault(items: Item[], item: Item, place: number): string | undefined {
  const { sequence, kind, refs = [], name, hash, base, diff } = item;
  if (sequence !== place) {
    return `has the sequence number ${sequence}`;
  }
  const stray = [...refs, ...(base === undefined ? [] : [base])].find(
    (to) => to < 0 || to >= place,
  );
  if (stray !== undefined) {
    return `refers to ${stray}, which does not come before it`;
  }
  if ((kind === 'snapshot' || kind === 'file') && hash === undefined) {
    return 'has no hash';
  }
  const earlier = items[base ?? -1];
  const hasBase = earlier?.kind === 'snapshot' && earlier.name === name;
  return (base ?? diff) === undefined || hasBase
    ? undefined
    : 'is not based on a snapshot of its name';
}

function findContentFault(
  primitives: Primitives,
  items: Item[],
  { hash, bytes, base = -1, diff }: Item,
  contents: Contents,
): string | undefined {
  if (hash === undefined) {
    return undefined;
  }
  const content = contents(hash);
  if (content === undefined) {
    return 'has lost its content';
  }
  if (content.length !== bytes || toBase64(primitives.sha256(content)) !== hash) {
    return 'has content that does not match its hash';
  }
  const stateIn = (json?: Uint8Array): Json => JSON.parse(new TextDecoder().decode(json)) as Json;
  return diff === undefined ||
    leadsTo(stateIn(contents(items[base]?.hash ?? '')), diff as PatchStep[], stateIn(content))
    ? undefined
    : 'has a diff that does not lead to it from its base';
}

export function checkAttachments(
  primitives: Primitives,
  { body }: Receipt,
  contents: Contents | undefined,
): Finding {
  const parsed = itemsSchema.safeParse(body.attachments);
  if (!parsed.success) {
    return fail(`The attachments are malformed: ${describeIssues(parsed.error)}.`);
  }
  const items = parsed.data;
  for (const [place, item] of items.entries()) {
    const fault =
      findOrderFault(items, item, place) ??
      (contents && findContentFault(primitives, items, item, contents));
    if (fault !== undefined) {
      return fail(`Attachment ${place} ${fault}.`);
    }
  }
  const stored = items.filter(({ hash }) => hash !== undefined).length;
  const state = contents ? 'match their hashes' : 'are stored apart, and were not given';
  const rest = stored > 0 ? ` The contents of ${stored} ${state}.` : '';
  return pass(`${counted(items.length, 'attachment')} in an unbroken sequence.${rest}`);
}
