import type { Limit } from '../../contracts/schemas/requirements.js';
import { forType } from '../actions.js';
import type { Mandate } from '../authority/mandate.js';
import { listNodes } from '../cel/tree.js';
import type { Measure } from '../consequences.js';
import { isShadow, type PolicyDocument, type Profile } from '../documents.js';
import type { Policy } from '../policy.js';
import { quote, suggest } from '../wording.js';
import type { Note } from './finding.js';
import { budgetsOf, type Pool } from './pool.js';
import type { Site } from './sites.js';
import { literalOf } from './syntax.js';

function measures({ written, currencyFrom }: Measure, limit: Limit): boolean {
  if (written.type === 'money' && limit.type === 'money') {
    return currencyFrom !== undefined || written.currency === limit.currency;
  }
  if (written.type === 'custom' && limit.type === 'custom') {
    return written.unit === limit.unit;
  }
  return written.type === limit.type;
}

function lintAuthority(document: Profile | Mandate, pool: Pool, note: Note): void {
  const { kind, decision, limits = [], effectiveUntil } = document;
  const policy = pool.decision(decision);
  pool.expect('Decision', decision, { path: ['decision'] }, note);
  if (!policy) {
    return;
  }
  limits.forEach((limit, index) => {
    if (!policy.measures.some((measure) => measures(measure, limit))) {
      note('LIMIT_UNMEASURED', {
        path: ['limits', index],
        cause: `the decision ${quote(decision)} has no ${limit.type} consequence that this limit could apply to`,
        fix: "Add one to the decision's consequences, in the same currency or unit.",
      });
    }
  });
  if (kind === 'Profile' && effectiveUntil !== undefined && !policy.requires.grant) {
    note('PROFILE_ENDS_OPEN', {
      path: ['effectiveUntil'],
      cause: `once its last profile is retired, the decision ${quote(decision)} needs no grant at all`,
      fix: 'Set requires.grant in the decision, or end the grants with validUntil.',
    });
  }
}

function lintDecision(policy: Policy, pool: Pool, note: Note): void {
  const { name, defaultAction, actions, requires } = policy;
  if (defaultAction !== undefined && !forType(actions, defaultAction)) {
    note('UNKNOWN_REFERENCE', {
      path: ['defaultAction'],
      cause: `${quote(defaultAction)} is not a declared action`,
      fix: suggest(defaultAction, Object.keys(actions), 'Declare it under actions.'),
    });
  }
  requires.evidence?.forEach(({ decision }, index) => {
    if (decision !== undefined) {
      pool.expect(
        'Decision',
        decision,
        { path: ['requires', 'evidence', index, 'decision'] },
        note,
      );
    }
  });
  if (isShadow(policy) && !pool.decision(name)) {
    note('SHADOW_ALONE', {
      path: ['mode'],
      cause: `the decision ${quote(name)} has no enforced version for this one to run beside`,
      fix: 'Release one, or use mode: advisory.',
    });
  }
}

function lintSharedBudgets(document: PolicyDocument, pool: Pool, note: Note): void {
  budgetsOf(document).forEach((own, index) => {
    const rival = pool
      .sharing(own)
      .find(({ budget }) => budget.windowMs !== own.windowMs || budget.limit !== own.limit);
    if (rival && own.written.shared) {
      const key = rival.budget.limit === own.limit ? 'window' : 'limit';
      note('SHARED_BUDGET_DIFFERS', {
        path: ['budgets', index, key],
        cause: `the shared budget ${quote(own.written.id)} has another ${key} in the ${rival.owner.kind} ${quote(rival.owner.name)}`,
        fix: 'Make them agree, or give them different ids.',
      });
    }
  });
}

function lintWordLists({ expression, path }: Site, pool: Pool, note: Note): void {
  for (const { node } of listNodes(expression.tree)) {
    const list = node.op === 'call' && node.args[0] === 'words' ? node.args[1][1] : undefined;
    const glob = list && literalOf(list);
    if (list && typeof glob === 'string') {
      pool.expect('WordList', glob, { path, offset: list.start }, note);
    }
  }
}

/** Finds what a document says of others that is not so. */
export function lintReferences(
  document: PolicyDocument,
  sites: Site[],
  pool: Pool,
  note: Note,
): void {
  sites.forEach((site) => lintWordLists(site, pool, note));
  lintSharedBudgets(document, pool, note);
  switch (document.kind) {
    case 'Decision':
      return lintDecision(document, pool, note);
    case 'Profile':
    case 'Mandate':
      return lintAuthority(document, pool, note);
    case 'Grant':
      pool.expect('Agent', document.agent, { path: ['agent'] }, note);
      return pool.expect('Profile', document.profile, { path: ['profile'] }, note);
    default:
      return undefined;
  }
}
