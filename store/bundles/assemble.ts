import { RECEIPT_LIMITS } from '../../contracts/limits.js';
import { CountersignError } from '../../contracts/errors.js';
import { BUNDLE_FORMATS, manifestSchema, type Bundle } from '../../contracts/schemas/bundle.js';
import { attachedHashes } from '../../receipts/bundle.js';
import { withhold } from '../../receipts/fields.js';
import { discloseBundle } from '../../receipts/view.js';
import { readByHash } from '../attachments.js';
import { readDocuments } from '../documents/versions.js';
import { proveConsistency, readHead } from '../log/proofs.js';
import { readEntries, readSupport, withProofs, type Entry } from '../log/read.js';
import { damaged } from '../master-key.js';
import type { Tenant } from '../tenant.js';

export interface BundleView {
  /** The size of a checkpoint that was saved earlier, to link to. */
  checkpoint?: number;
  /** Disclose only these. */
  fields?: string[];
}

/** Entries are read this many at a time, so that a file that is too large is noticed early. */
const PAGE_SIZE = 20;
/** Room for the proofs, and for the indentation of a file that someone has saved. */
const MAX_BYTES = RECEIPT_LIMITS.receiptBytes * 0.75;

class Meter {
  #bytes = 0;

  add(bytes: number): void {
    this.#bytes += bytes;
    if (this.#bytes > MAX_BYTES) {
      const message = `The file would be larger than ${MAX_BYTES / 2 ** 20} MiB. Leave out "attachments", or take the receipts one by one.`;
      throw new CountersignError('LIMIT_REACHED', message);
    }
  }
}

async function readListed(tenant: Tenant, ids: string[], meter: Meter): Promise<Entry[]> {
  const entries: Entry[] = [];
  for (let start = 0; start < ids.length; start += PAGE_SIZE) {
    const page = await readEntries(tenant, ids.slice(start, start + PAGE_SIZE));
    meter.add(Buffer.byteLength(JSON.stringify(page)));
    entries.push(...page);
  }
  return entries;
}

/** Puts together what a manifest lists, as it is stored now and all under one checkpoint. */
export async function assembleBundle(
  tenant: Tenant,
  manifestEntry: Entry,
  { checkpoint, fields }: BundleView,
): Promise<Bundle> {
  const listed = manifestSchema.parse(manifestEntry.body);
  const meter = new Meter();
  const entries = await readListed(
    tenant,
    listed.receipts.map(({ id }) => id),
    meter,
  );
  const head = await readHead(tenant);
  const support = (await readSupport(tenant, entries)).filter(
    ({ header }) => header.index < head.size,
  );
  const [manifest, ...keys] = await withProofs(tenant, [manifestEntry, ...support], head);
  if (manifest === undefined || entries.length !== listed.receipts.length) {
    throw damaged(`the entries that ${manifestEntry.header.id} lists`);
  }
  manifest.proof.keys = keys;
  if (checkpoint !== undefined) {
    manifest.proof.consistency = await proveConsistency(tenant, checkpoint, head.size);
  }
  const whole: Bundle = {
    format: manifest.header.kind === 'packet' ? BUNDLE_FORMATS.packet : BUNDLE_FORMATS.dossier,
    manifest,
    receipts: (await withProofs(tenant, entries, head)).map((receipt, place) =>
      withhold(receipt, listed.receipts[place]?.withheld ?? []),
    ),
    documents: Object.fromEntries(await readDocuments(tenant, listed.documents)),
    files: {},
  };
  const bundle = fields ? discloseBundle(whole, fields) : whole;
  meter.add(Buffer.byteLength(JSON.stringify([manifest, bundle.documents])));
  for (const receipt of bundle.receipts) {
    for (const hash of attachedHashes(receipt)) {
      const content = await readByHash(tenant, receipt.header.id, hash);
      if (content === undefined) {
        throw damaged(`the attachments of ${receipt.header.id}`);
      }
      bundle.files[hash] = content.toString('base64');
      meter.add((content.length * 4) / 3);
    }
  }
  return bundle;
}
