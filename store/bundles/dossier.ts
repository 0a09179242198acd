import { CountersignError } from '../../contracts/errors.js';
import { isPlainObject, type JsonObject } from '../../contracts/json.js';
import { isPersonal } from '../../contracts/personal.js';
import { checkRequestBounds } from '../../contracts/request-bounds.js';
import type { Bundle } from '../../contracts/schemas/bundle.js';
import {
  DOSSIER_LIMITS,
  type DossierSummary,
  type ParsedDossier,
} from '../../contracts/schemas/dossier.js';
import { canonicalJson } from '../../receipts/canonical.js';
import { parseSavedCheckpoint } from '../../receipts/checkpoint.js';
import { leafOf, type SignedHeader } from '../../receipts/entry.js';
import { quote } from '../../receipts/json-text.js';
import { native } from '../../receipts/native.js';
import { readReceipt as readShape } from '../../receipts/parse.js';
import { firstFault, verifyReceiptWith, type VerifyOptions } from '../../receipts/verify.js';
import { labelHash } from '../episodes/labels.js';
import { readPublicKeys } from '../keys/rows.js';
import { derivedEntryId, draftEntry, newEntryId } from '../log/draft.js';
import { readAbout, readEntry, readReceipt, type Entry } from '../log/read.js';
import type { Tenant } from '../tenant.js';
import { assembleBundle, type BundleView } from './assemble.js';
import { appendOnce, listOf } from './manifest.js';

const DOSSIERS = 'dossiers';

function refusal(id: string, why: string): CountersignError {
  return new CountersignError('RECEIPT_INVALID', `The dossier cites ${quote(id)}, which ${why}`);
}

/** A receipt that was brought must verify as it is, and so must the log's own copy. */
async function checkCited(
  tenant: Tenant,
  cited: string | JsonObject,
  { keys, checkpoint }: VerifyOptions,
): Promise<SignedHeader & { hidden: string[] }> {
  const brought = typeof cited === 'string' ? undefined : readShape(cited);
  const id = brought?.header.id ?? (cited as string);
  const size = checkpoint === undefined ? undefined : parseSavedCheckpoint(checkpoint).size;
  const stored = await readReceipt(tenant, id, size);
  if (stored === undefined) {
    throw refusal(id, 'is not an entry of this log. An episode has none until it ends.');
  }
  // Its proof may be older than the saved checkpoint, so with one it takes the proof of the log's copy.
  const copies = brought
    ? [checkpoint ? { ...brought, proof: stored.proof } : brought, stored]
    : [stored];
  for (const copy of copies) {
    const verification = verifyReceiptWith(native, copy, { keys, checkpoint });
    if (!verification.valid) {
      throw refusal(id, `does not verify. ${firstFault(verification)}`);
    }
  }
  if (brought && leafOf(brought) !== leafOf(stored)) {
    throw refusal(id, 'is not the entry that the log has under that id.');
  }
  const { header, signature } = stored;
  return { header, signature, hidden: Object.keys(brought?.withheld ?? {}).sort() };
}

/** The ids that the items of its lists give as their `receipt`. */
function idsIn(content: object): string[] {
  return Object.values(content)
    .flatMap((value: unknown) => (Array.isArray(value) ? (value as unknown[]) : []))
    .flatMap((item) =>
      isPlainObject(item) && typeof item.receipt === 'string' ? item.receipt : [],
    );
}

function summaryOf({ header: { id, index, sealedAt }, body }: Entry): DossierSummary {
  type Body = Pick<DossierSummary, 'type' | 'by'> & {
    receipts: unknown[];
    content?: { title: string };
  };
  const { type, by, receipts, content } = body as unknown as Body;
  return { id, index, sealedAt, type, by, title: content?.title, receipts: receipts.length };
}

export async function createDossier(
  tenant: Tenant,
  by: string,
  { type, key, receipts: given, checkpoint, ...content }: ParsedDossier,
): Promise<DossierSummary> {
  checkRequestBounds({ key, content, ids: given.filter((each) => typeof each === 'string') });
  // Those that were brought come last, so that a view prevails over a bare id.
  const cited = [
    ...new Set([...idsIn(content), ...given.filter((each) => typeof each === 'string')]),
    ...given.filter((each) => typeof each !== 'string'),
  ];
  if (cited.length > DOSSIER_LIMITS.receipts) {
    const message = `A dossier cites at most ${DOSSIER_LIMITS.receipts} receipts.`;
    throw new CountersignError('LIMIT_REACHED', message);
  }
  const options = { keys: await readPublicKeys(tenant.database, tenant.name), checkpoint };
  const checked = [];
  for (const each of cited) {
    checked.push(await checkCited(tenant, each, options));
  }

  const kind = 'dossier';
  const id =
    key === undefined ? newEntryId(kind) : derivedEntryId(kind, tenant.keyedHash(kind, key));
  const body = { type, by, receipts: listOf(checked), content };
  const entry = await appendOnce(tenant, id, async (transaction) => {
    const dataKey = await tenant.vault.hold(
      transaction,
      labelHash(tenant, 'subject', content.subject),
    );
    return draftEntry({
      kind,
      id,
      about: DOSSIERS,
      body,
      personal: { key: dataKey, includes: isPersonal() },
    });
  });
  if (canonicalJson({ content, ...entry.body, by }) !== canonicalJson(body)) {
    const message = `The key was first used for another dossier, ${id}. Use a new key.`;
    throw new CountersignError('KEY_CONFLICT', message);
  }
  return summaryOf(entry);
}

/** The newest first. */
export async function listDossiers(
  tenant: Tenant,
  { limit, before }: { limit: number; before?: number },
): Promise<DossierSummary[]> {
  return (await readAbout(tenant, DOSSIERS, limit, before)).reverse().map(summaryOf);
}

export async function readDossier(tenant: Tenant, id: string, view: BundleView): Promise<Bundle> {
  const entry = await readEntry(tenant, id);
  if (entry?.header.kind !== 'dossier') {
    throw new CountersignError('NOT_FOUND', 'There is no such dossier.');
  }
  return assembleBundle(tenant, entry, view);
}
