import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { nameOf } from '../../contracts/lifecycle.js';
import { isShadow, compileDocument, type PolicyDocument } from '../../policies/documents.js';
import type { LoadedDocument } from '../../policies/files.js';
import type { PolicyProblem } from '../../policies/problem.js';
import { canonicalJson } from '../../receipts/canonical.js';
import type { Session } from '../../store/database.js';
import { atDesk } from '../../store/documents/desk.js';
import { hashOf, storeDraft } from '../../store/documents/draft.js';
import { release } from '../../store/documents/release.js';
import { versionsOf, type StoredVersion } from '../../store/documents/versions.js';
import { readSettings } from '../../store/settings.js';
import type { Tenant } from '../../store/tenant.js';

/** What a file means for one tenant. With none of these, it is served already. */
interface Fate {
  store?: PolicyDocument;
  /** It was stored as a draft while the tenant required review. */
  release?: StoredVersion;
  problem?: PolicyProblem;
  notice?: string;
}

export interface Adoption {
  problems: PolicyProblem[];
  activated: PolicyDocument[];
  /** About files that are good, and do not serve. */
  notices: string[];
}

interface Rules {
  autoVersion: boolean;
  requireReview: boolean;
}

function isServing({ state }: StoredVersion): boolean {
  return state === 'active' || state === 'scheduled';
}

/** The version is marked by the content, and counts up when an edit is undone. */
function withOwnVersion(
  { document, version }: PolicyDocument,
  versions: StoredVersion[],
): PolicyDocument {
  const mark = createHash('sha256').update(canonicalJson(document)).digest('hex').slice(0, 8);
  for (let turn = 1; ; turn++) {
    const own = `${version.slice(0, 170)}+dev.${mark}${turn > 1 ? `.${turn}` : ''}`;
    const stored = versions.find((each) => each.version === own);
    if (stored?.successor === undefined || isServing(stored)) {
      return compileDocument({ ...document, version: own });
    }
  }
}

function fateOf(loaded: LoadedDocument, versions: StoredVersion[], rules: Rules): Fate {
  const { compiled, file, locate } = loaded;
  const { name, version, effectiveUntil = Infinity } = compiled;
  const stored = versions.find((each) => each.version === version);
  if (stored === undefined) {
    return effectiveUntil > Date.now()
      ? { store: compiled }
      : { notice: `${file}: ${nameOf(compiled)} is past its effectiveUntil.` };
  }
  const isTaken = stored.hash !== hashOf(compiled);
  const serving = versions.find(
    (each) => each.state === 'active' && each.shadow === isShadow(compiled),
  );
  const isUndone =
    stored.successor !== undefined && !isServing(stored) && serving?.source === 'file';
  if (rules.autoVersion && (isTaken || isUndone)) {
    return fateOf({ ...loaded, compiled: withOwnVersion(compiled, versions) }, versions, {
      ...rules,
      autoVersion: false,
    });
  }
  if (isTaken) {
    const cause = `Version ${version} of "${name}" is already stored with other content`;
    return {
      problem: locate({
        path: ['version'],
        cause,
        fix: 'A version never changes: give this one a new version.',
      }),
    };
  }
  if (
    stored.state === 'draft' &&
    stored.source === 'file' &&
    stored.submitter === undefined &&
    !rules.requireReview &&
    stored === versions.at(-1) &&
    effectiveUntil > Date.now()
  ) {
    return { release: stored };
  }
  // An old worker that restarts during a rollout must not bring its old version back.
  const instead = serving ? `version ${serving.version} serves` : 'no version serves';
  return isServing(stored)
    ? {}
    : { notice: `${file}: the state of ${nameOf(compiled)} is ${stored.state}, and ${instead}.` };
}

async function fatesOf(
  tenant: Tenant,
  files: LoadedDocument[],
  autoVersion: boolean,
  session?: Session,
): Promise<{ fates: Fate[]; requireReview: boolean }> {
  const { requireReview } = await readSettings(tenant, session);
  const fates: Fate[] = [];
  for (const file of files) {
    fates.push(
      fateOf(file, await versionsOf(tenant, file.compiled, session), {
        autoVersion,
        requireReview,
      }),
    );
  }
  return { fates, requireReview };
}

function reportOn(fates: Fate[]): Adoption {
  return {
    problems: fates.flatMap(({ problem }) => problem ?? []),
    notices: fates.flatMap(({ notice }) => notice ?? []),
    activated: [],
  };
}

/** Stores what is new among the files in one step, so that no policy serves before its rule sets do. */
export async function adoptFiles(
  tenant: Tenant,
  files: LoadedDocument[],
  autoVersion = false,
): Promise<Adoption> {
  // Most starts bring nothing new, and need not make every claim of the tenant start again.
  const first = await fatesOf(tenant, files, autoVersion);
  if (!first.fates.some((fate) => fate.store ?? fate.release)) {
    return reportOn(first.fates);
  }
  return atDesk(tenant, async (desk) => {
    const { fates, requireReview } = await fatesOf(tenant, files, autoVersion, desk.transaction);
    const adoption = reportOn(fates);
    for (const [index, { file, compiled }] of files.entries()) {
      const { store, release: due } = fates[index] ?? {};
      const draft = store
        ? await storeDraft(desk, store, { source: 'file', fileName: basename(file) })
        : due;
      if (draft && requireReview) {
        adoption.notices.push(
          `${file}: ${nameOf(draft)} is a draft, since the tenant requires review. Submit it.`,
        );
      } else if (draft) {
        await release(desk, draft);
        adoption.activated.push(store ?? compiled);
      }
    }
    return adoption;
  });
}
