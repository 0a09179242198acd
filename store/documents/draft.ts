import type { DocumentVersion } from '../../contracts/lifecycle.js';
import { indexOf } from '../../policies/catalogue.js';
import { isShadow, type PolicyDocument } from '../../policies/documents.js';
import { canonicalJson } from '../../receipts/canonical.js';
import { native } from '../../receipts/native.js';
import { documentHash } from '../../receipts/release.js';
import { asJson } from '../database.js';
import type { Desk } from './desk.js';
import { readVersion, type StoredVersion } from './versions.js';

export interface Origin {
  source: DocumentVersion['source'];
  author?: string;
  fileName?: string;
}

const INSERT = `
  INSERT INTO countersign.documents (
    tenant, kind, name, version, hash, document, shadow, source, author, file_name, summary, labels,
    search_text, effective_from, effective_until, created_at, keeps_previous
  ) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17)`;

export function hashOf({ document }: PolicyDocument): string {
  return documentHash(native, document);
}

/** Stores a version that is not stored yet, as a draft. Its first entry holds the whole document. */
export async function storeDraft(
  desk: Desk,
  compiled: PolicyDocument,
  origin: Origin,
): Promise<StoredVersion> {
  const { tenant, transaction, now } = desk;
  const { kind, name, version, document, effectiveFrom, effectiveUntil } = compiled;
  const { summary, labels, text } = indexOf(compiled);
  const { source, author, fileName } = origin;
  const hash = hashOf(compiled);
  const keeps =
    compiled.kind === 'Decision' && !isShadow(compiled)
      ? compiled.keepPrevious?.replaceAll('\0', '')
      : undefined;
  const times = [effectiveFrom, effectiveUntil, now].map((time) =>
    time === undefined ? null : new Date(time),
  );
  await transaction.query(INSERT, [
    ...[tenant.name, kind, name, version, hash, canonicalJson(document), isShadow(compiled)],
    ...[source, author, fileName, asJson(summary), labels, text, ...times, keeps],
  ]);
  await desk.note(
    { event: 'drafted', kind, name, version, hash, by: author },
    { source, document },
  );
  return readVersion(tenant, compiled, transaction);
}
