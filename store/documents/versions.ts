import { assert, CountersignError } from '../../contracts/errors.js';
import type { JsonObject } from '../../contracts/json.js';
import {
  nameOf,
  type DocumentVersion,
  type VersionRef,
  type VersionState,
} from '../../contracts/lifecycle.js';
import type { DocumentKind } from '../../contracts/schemas/release.js';
import { isoTime, withoutNulls, type Session } from '../database.js';
import type { Tenant } from '../tenant.js';

export interface StoredVersion extends DocumentVersion {
  /** Rises in the order in which versions were stored. */
  number: number;
  fileName?: string;
}

export interface VersionFilter {
  kind?: DocumentKind;
  name?: string;
  /** `name`, `name@version`, or either after `Kind/`. */
  ref?: string;
  states?: readonly VersionState[];
  source?: DocumentVersion['source'];
  /** All must be among its catalogue's, such as `owner:payments`. */
  labels?: string[];
  /** All must occur in its name, description or catalogue. */
  words?: string[];
  after?: number;
  limit?: number;
}

const VERSIONS = `
  SELECT number, kind, name, version, hash, state, shadow, source, summary, author, submitter, checker,
    retirer, successor, kept_for AS "keptFor", file_name AS "fileName", standing,
    ${isoTime('created_at')} AS "createdAt", ${isoTime('serves_from')} AS "servesFrom",
    ${isoTime('serves_until')} AS "servesUntil"
  FROM countersign.versions LEFT JOIN countersign.standings USING (tenant, kind, name)
  WHERE tenant = $1`;

const LIST = `${VERSIONS}
  AND ($2::text IS NULL OR kind = $2) AND ($3::text IS NULL OR name = $3)
  AND ($4::text IS NULL OR $4 IN (
    name, name || '@' || version, kind || '/' || name, kind || '/' || name || '@' || version))
  AND ($5::text[] IS NULL OR state = ANY ($5)) AND ($6::text IS NULL OR source = $6)
  AND labels @> $7::text[]
  AND NOT EXISTS (SELECT FROM unnest($8::text[]) AS word WHERE strpos(search_text, word) = 0)
  AND number > $9 ORDER BY number LIMIT $10`;

type Row = StoredVersion & { summary: Pick<DocumentVersion, 'description' | 'catalogue'> };

function fromRow({ summary, ...row }: Row): StoredVersion {
  return { ...withoutNulls(row), ...summary };
}

export function toVersion({ number, fileName, ...version }: StoredVersion): DocumentVersion {
  return version;
}

/** The oldest first. */
export async function listVersions(
  tenant: Tenant,
  {
    kind,
    name,
    ref,
    states,
    source,
    labels = [],
    words = [],
    after = 0,
    limit,
  }: VersionFilter = {},
  session: Session = tenant.database,
): Promise<StoredVersion[]> {
  const lower = (texts: string[]): string[] => texts.map((text) => text.toLowerCase());
  const values = [kind, name, ref, states, source, lower(labels), lower(words), after, limit];
  return (await session.query<Row>(LIST, [tenant.name, ...values])).map(fromRow);
}

/** Every version of one name, the oldest first. */
export async function versionsOf(
  tenant: Tenant,
  { kind, name }: Omit<VersionRef, 'version'>,
  session: Session = tenant.database,
): Promise<StoredVersion[]> {
  const sql = `${VERSIONS} AND kind = $2 AND name = $3 ORDER BY number`;
  return (await session.query<Row>(sql, [tenant.name, kind, name])).map(fromRow);
}

export async function readVersion(
  tenant: Tenant,
  ref: VersionRef,
  session?: Session,
): Promise<StoredVersion> {
  const found = (await versionsOf(tenant, ref, session)).find(
    ({ version }) => version === ref.version,
  );
  if (found === undefined) {
    throw new CountersignError('POLICY_NOT_FOUND', `There is no ${nameOf(ref)}.`);
  }
  return found;
}

export async function readDocuments(
  tenant: Tenant,
  hashes: string[],
  session: Session = tenant.database,
): Promise<Map<string, JsonObject>> {
  const rows = await session.query<{ hash: string; document: string }>(
    'SELECT hash, document FROM countersign.documents WHERE tenant = $1 AND hash = ANY ($2)',
    [tenant.name, hashes],
  );
  return new Map(rows.map(({ hash, document }) => [hash, JSON.parse(document) as JsonObject]));
}

export async function readDocument(
  tenant: Tenant,
  hash: string,
  session?: Session,
): Promise<JsonObject> {
  const document = (await readDocuments(tenant, [hash], session)).get(hash);
  assert(document, 'a document is never deleted');
  return document;
}

export interface ActivePolicy {
  decision: string;
  version: string;
  hash: string;
}

export function listActivePolicies(tenant: Tenant): Promise<ActivePolicy[]> {
  return tenant.database.query(
    'SELECT decision, version, hash FROM countersign.active_policies WHERE tenant = $1 ORDER BY decision',
    [tenant.name],
  );
}

export function decisionNotFound(ref: string): CountersignError {
  return new CountersignError('POLICY_NOT_FOUND', `There is no decision "${ref}".`);
}

/** A misspelt name would otherwise stop, hold or count nothing, and look as if it had. */
export async function checkDecision(tenant: Tenant, name: string, version?: string): Promise<void> {
  const ref = version === undefined ? name : `${name}@${version}`;
  const filter = version === undefined ? { name } : { ref };
  if ((await listVersions(tenant, { kind: 'Decision', ...filter, limit: 1 })).length === 0) {
    throw decisionNotFound(ref);
  }
}
