import type { ReleaseStep } from '../../contracts/lifecycle.js';
import {
  buildClaimIndex,
  type Chore,
  type ClaimIndex,
  type ClaimRow,
  type GrantRow,
} from '../../policies/authority/claim-index.js';
import { Library } from '../../policies/library.js';
import { CountersignError } from '../../contracts/errors.js';
import { findApi } from '../api.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { shortTime, table, type Columns } from '../terminal/table.js';
import { compileAll, timeOf } from './offline.js';
import { STEP_COLUMNS } from './versions.js';

const CLAIM_COLUMNS: Columns<ClaimRow> = {
  claim: (row) => row.claim,
  state: (row) => row.state,
  decision: (row) => row.decision,
  where: (row) => row.scope ?? row.boundary?.include ?? 'anywhere',
  until: (row) => shortTime(row.until),
  owner: (row) => row.owner,
  actions: (row) => row.allowedActions,
};

const GRANT_COLUMNS: Columns<GrantRow> = {
  grant: (row) => row.grant,
  state: (row) => row.state,
  agent: (row) => row.agent,
  decision: (row) => row.decision,
  until: (row) => shortTime(row.until),
};

const CHORE_COLUMNS: Columns<Chore> = {
  due: (chore) => shortTime(chore.due),
  owner: (chore) => chore.owner,
  name: (chore) => chore.name,
  code: (chore) => chore.code,
  detail: (chore) => chore.message,
};

type Index = ClaimIndex & { history?: ReleaseStep[] };

function describe({ permitted, notPermitted, grants, needsAction, history }: Index): string[] {
  return [
    ...['Permitted:', ...table(permitted, CLAIM_COLUMNS, 'Nothing.')],
    ...['', 'Not permitted:', ...table(notPermitted, CLAIM_COLUMNS, 'Nothing.')],
    ...['', 'Grants:', ...table(grants, GRANT_COLUMNS, 'None.')],
    ...['', 'Needs action:', ...table(needsAction, CHORE_COLUMNS, 'Nothing.')],
    ...(history ? ['', 'History:', ...table(history, STEP_COLUMNS, 'None.')] : []),
  ];
}

/** `countersign claims` */
export async function claimsCommand(
  paths: string[],
  flags: OutputFlags & { now?: string },
): Promise<void> {
  if (paths.length === 0 && flags.now !== undefined) {
    throw new CountersignError(
      'REQUEST_INVALID',
      '--now is for files. The stored index is always that of the present.',
    );
  }
  const index =
    paths.length > 0
      ? buildClaimIndex(Library.of(await compileAll(paths)), timeOf(flags))
      : await (await findApi()).json<Index>('/v1/claims');
  print(flags, index, describe);
}
