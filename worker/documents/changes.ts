import { CountersignError } from '../../contracts/errors.js';
import type { JsonObject } from '../../contracts/json.js';
import { nameOf, type VersionRef, type VersionState } from '../../contracts/lifecycle.js';
import { diffDocuments } from '../../policies/diff.js';
import { isShadow, type PolicyDocument } from '../../policies/documents.js';
import type { Session } from '../../store/database.js';
import type { Desk } from '../../store/documents/desk.js';
import { hashOf, storeDraft } from '../../store/documents/draft.js';
import { setStage } from '../../store/documents/moves.js';
import { readDocument, versionsOf, type StoredVersion } from '../../store/documents/versions.js';
import type { Tenant } from '../../store/tenant.js';

export interface Comparison {
  /** The version that it is compared with. */
  against?: string;
  /** The lines of a unified diff. */
  diff: string[];
}

export interface Change extends VersionRef, Comparison {
  hash: string;
  /** Absent while it is not stored. */
  state?: VersionState;
}

/** Compares a version with the one that it would replace, or once it is released with the one that it did. */
export async function compare(
  tenant: Tenant,
  versions: StoredVersion[],
  { version, shadow, document }: { version: string; shadow: boolean; document: JsonObject },
): Promise<Comparison> {
  const active = versions.filter(({ state }) => state === 'active');
  const base = versions.find((each) => each.version === version)?.servesFrom
    ? versions.find(({ successor }) => successor === version)
    : (active.find((each) => each.shadow === shadow) ?? active[0]);
  const before = base && (await readDocument(tenant, base.hash));
  return { against: base?.version, diff: diffDocuments(before, document) };
}

async function findStored(
  tenant: Tenant,
  compiled: PolicyDocument,
  session?: Session,
): Promise<{ versions: StoredVersion[]; stored?: StoredVersion }> {
  const versions = await versionsOf(tenant, compiled, session);
  const stored = versions.find(({ version }) => version === compiled.version);
  if (stored && stored.hash !== hashOf(compiled)) {
    const message = `${nameOf(compiled)} is already stored with other content. A version never changes: give this one a new version.`;
    throw new CountersignError('VERSION_TAKEN', message);
  }
  return { versions, stored };
}

export async function changeOf(tenant: Tenant, compiled: PolicyDocument): Promise<Change> {
  const { kind, name, version, document } = compiled;
  const { versions, stored } = await findStored(tenant, compiled);
  const comparison = stored?.servesFrom
    ? { diff: [] }
    : await compare(tenant, versions, { version, document, shadow: isShadow(compiled) });
  return { kind, name, version, hash: hashOf(compiled), state: stored?.state, ...comparison };
}

/** Stores a document and submits it. One that is further along already is left as it is. */
export async function applyOne(
  desk: Desk,
  compiled: PolicyDocument,
  { draft, ...signature }: { draft: boolean; by: string; reason?: string },
): Promise<void> {
  const found = await findStored(desk.tenant, compiled, desk.transaction);
  const stored =
    found.stored ?? (await storeDraft(desk, compiled, { source: 'applied', author: signature.by }));
  if (stored.state === 'discarded') {
    await setStage(desk, stored, ['draft', 'drafted'], signature);
  }
  if (!draft && (stored.state === 'draft' || stored.state === 'discarded')) {
    await setStage(desk, stored, ['review', 'submitted'], signature);
  }
}
