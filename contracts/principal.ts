/** The roles that the HTTP API knows. A policy may name any others, for its approvers. */
export const ROLES = [
  'admin',
  'operator',
  'requester',
  'approver',
  'auditor',
  'author',
  'checker',
  'target',
] as const;
export type Role = (typeof ROLES)[number];

/** Those who may read every episode of their tenant. */
export const OVERSEERS = ['operator', 'approver', 'auditor'] as const;

export const POLICY_READERS = [...OVERSEERS, 'author', 'checker'] as const;
/** Those who may see how the system itself runs: its metrics, usage, forms, receivers and histories. */
export const INSPECTORS = ['operator', 'auditor'] as const;
export const BACKTESTERS = ['author', 'checker', ...INSPECTORS] as const;

/** Whoever holds a credential. Times are ISO 8601. */
export interface Principal {
  id: string;
  /** A `token` is the holder's own signing key. For the others the server keeps the key, and signs. */
  kind: 'token' | 'oidc' | 'form';
  publicKey: string;
  roles: string[];
  /** Only an `active` one can do anything. Revoking also takes back the votes that it has cast. */
  state: 'active' | 'expired' | 'revoked';
  /** The most episodes that it may start through the HTTP API in a calendar month. */
  monthlyQuota?: number;
  createdAt: string;
  expiresAt?: string;
  revokedAt?: string;
}

/** A credential that was refused, a caller who lacked the role, or a signal that did not count. */
export const SECURITY_EVENT_KINDS = ['sign_in', 'access', 'signal'] as const;
