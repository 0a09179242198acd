import { CountersignError } from '../../contracts/errors.js';
import {
  nameOf,
  type ReleaseStep,
  type DocumentVersion,
  type VersionRef,
  type VersionState,
} from '../../contracts/lifecycle.js';
import { MAX_PAGE_SIZE } from '../../contracts/limits.js';
import { segment, type Api, type ApiCall } from '../api.js';
import type { Page } from '../commands/paging.js';
import { shortTime, type Columns } from '../terminal/table.js';

/** Finding stored versions by what a person types, and showing them. */

export const VERSION_COLUMNS: Columns<DocumentVersion> = {
  kind: (each) => each.kind,
  name: (each) => each.name,
  version: (each) => each.version,
  state: ({ state, shadow, standing, retirer }) =>
    [state, shadow && 'shadow', standing, retirer && 'asked to retire'].filter(
      (part) => typeof part === 'string',
    ),
  from: (each) => shortTime(each.servesFrom),
  author: (each) => each.author ?? each.submitter ?? `(${each.source})`,
  checker: (each) => each.checker,
};

export const STEP_COLUMNS: Columns<ReleaseStep> = {
  at: (step) => shortTime(step.at),
  document: nameOf,
  step: (step) => step.event,
  by: (step) => step.by,
  detail: ({ reason, replaces, replacedBy }) =>
    [reason, replaces && `replaces ${replaces}`, replacedBy && `replaced by ${replacedBy}`].flatMap(
      (part) => part ?? [],
    ),
};

export function pathOf({ kind, name, version }: VersionRef): string {
  return `/v1/policies/${[kind, name, version].map(segment).join('/')}`;
}

export async function listAll(api: Api, query: ApiCall['query']): Promise<DocumentVersion[]> {
  const all: DocumentVersion[] = [];
  let cursor: string | undefined;
  do {
    const page = await api.json<Page<DocumentVersion>>('/v1/policies', {
      query: { ...query, limit: MAX_PAGE_SIZE, cursor },
    });
    all.push(...page.items);
    cursor = page.next ?? undefined;
  } while (cursor);
  return all;
}

/**
 * The one version that `ref` means. Of several, it is the only one in the first of the `preferred`
 * states that any has.
 */
export async function findVersion(
  api: Api,
  ref: string,
  preferred: readonly VersionState[],
): Promise<DocumentVersion> {
  const all = await listAll(api, { ref });
  const fitting = preferred
    .map((wanted) => all.filter(({ state }) => state === wanted))
    .find(({ length }) => length > 0);
  const [only, ...others] = fitting ?? all;
  if (only === undefined) {
    throw new CountersignError(
      'POLICY_NOT_FOUND',
      `Nothing is stored as "${ref}". See: countersign policy list`,
    );
  }
  if (others.length > 0) {
    const names = [only, ...others].slice(-10).map((each) => `${nameOf(each)} (${each.state})`);
    throw new CountersignError(
      'REQUEST_INVALID',
      `"${ref}" could mean ${names.join(', ')}. Name one.`,
    );
  }
  return only;
}

export function describeDiff(each: VersionRef & { against?: string; diff: string[] }): string[] {
  return each.diff.length === 0
    ? []
    : [`${nameOf(each)}, ${each.against ? `against ${each.against}` : 'new'}`, ...each.diff, ''];
}
