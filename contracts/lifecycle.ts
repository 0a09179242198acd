import type { JsonObject } from './json.js';
import type { Role } from './principal.js';
import type { DocumentKind } from './schemas/release.js';

export const DOCUMENT_KINDS = [
  'Decision',
  'RuleSet',
  'WordList',
  'Agent',
  'Profile',
  'Grant',
  'Mandate',
] as const;

export const VERSION_STATES = [
  'draft',
  'review',
  'rejected',
  'discarded',
  'scheduled',
  'active',
  'deprecated',
  'retired',
] as const;
export type VersionState = (typeof VERSION_STATES)[number];

/** The steps that people take, and the states from which each can be taken. */
export const MOVES = {
  submit: ['draft'],
  approve: ['review'],
  reject: ['review'],
  return: ['review'],
  discard: ['draft'],
  retire: ['scheduled', 'active', 'deprecated'],
} as const satisfies Record<string, VersionState[]>;
export type Move = keyof typeof MOVES;

/** Who may take each step through the HTTP API. */
export const MOVERS: Record<Move, readonly Role[]> = {
  submit: ['author'],
  approve: ['checker'],
  reject: ['checker'],
  return: ['author', 'checker'],
  discard: ['author', 'checker'],
  retire: ['checker'],
};

/** These undo someone's work, so they say why. */
export const EXPLAINED_MOVES: readonly Move[] = ['reject', 'return', 'retire'];

export const STANDING_CHANGES = ['suspend', 'revoke', 'reinstate'] as const;
export type StandingChange = (typeof STANDING_CHANGES)[number];
export type Standing = 'suspended' | 'revoked';

export const STEP_EVENTS = [
  'drafted',
  'submitted',
  'returned',
  'rejected',
  'discarded',
  'activated',
  'retirement_asked',
  'retired',
  'suspended',
  'revoked',
  'reinstated',
] as const;

export interface VersionRef {
  kind: DocumentKind;
  name: string;
  version: string;
}

export function nameOf({ kind, name, version }: VersionRef): string {
  return `${kind}/${name}@${version}`;
}

/** One version of a document, as it stands now. Times are ISO 8601. */
export interface DocumentVersion extends VersionRef {
  hash: string;
  state: VersionState;
  /** It runs beside the enforced version. */
  shadow: boolean;
  source: 'applied' | 'file' | 'inferred';
  description?: string;
  catalogue?: JsonObject;
  author?: string;
  submitter?: string;
  checker?: string;
  /** Who has asked to retire it, where that takes two. */
  retirer?: string;
  createdAt: string;
  servesFrom?: string;
  servesUntil?: string;
  successor?: string;
  /** Why it stays, as deprecated, once its successor serves. */
  keptFor?: string;
  /** Of a grant or a mandate. It holds for every version of that name. */
  standing?: Standing;
}

/** A step in the life of a version. */
export interface ReleaseStep extends VersionRef {
  event: (typeof STEP_EVENTS)[number];
  at: string;
  /** The id of its entry in the log. */
  entry: string;
  /** Absent where a worker took it, for a file or an inferred draft. */
  by?: string;
  reason?: string;
  /** The version that it takes the place of. */
  replaces?: string;
  /** The grant or mandate that takes the place of a revoked one. */
  replacedBy?: string;
}

export interface TenantSettings {
  /** Policy files arrive as drafts, and are not active at once. */
  requireReview: boolean;
  /** A request for an unknown decision makes a draft, and goes to a person. */
  infer: boolean;
  /** Its rates count towards other tenants' comparisons, and it gets one itself. */
  compareOutcomes: boolean;
  /** Workers copy each sealed episode's history from Temporal into Postgres. */
  archiveHistories: boolean;
  phase: string;
}

export const CLAIM_STATES = ['REVOKED', 'EXPIRED', 'BLOCKED', 'EXPIRING', 'ACTIVE'] as const;

export const CHORES = [
  'CLAIM_EXPIRING',
  'CLAIM_BLOCKED',
  'REVIEW_OVERDUE',
  'GRANT_WITHOUT_CLAIM',
] as const;

export const RELEASE_FORMAT = 'countersign/1/release';
