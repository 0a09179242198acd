import { CountersignError } from '../../contracts/errors.js';
import type { Standing, StandingChange } from '../../contracts/lifecycle.js';
import type { Tenant } from '../tenant.js';
import { atDesk } from './desk.js';
import { readVersion, versionsOf, type StoredVersion } from './versions.js';

export interface StandingOrder {
  kind: 'Grant' | 'Mandate';
  name: string;
  by: string;
  reason: string;
  replacedBy?: string;
}

const CHANGES = {
  suspend: { from: [undefined], to: 'suspended', event: 'suspended' },
  revoke: { from: [undefined, 'suspended'], to: 'revoked', event: 'revoked' },
  reinstate: { from: ['suspended'], to: null, event: 'reinstated' },
} as const;

const SET = `
  INSERT INTO countersign.standings (tenant, kind, name, standing) VALUES ($1, $2, $3, $4)
  ON CONFLICT (tenant, kind, name) DO UPDATE SET standing = excluded.standing`;

/** Once this returns, no action is claimed on a grant or a mandate that it has taken away. */
export function changeStanding(
  tenant: Tenant,
  change: StandingChange,
  order: StandingOrder,
): Promise<StoredVersion> {
  const { kind, name, replacedBy } = order;
  const { from, to, event } = CHANGES[change];
  const noun = kind.toLowerCase();
  return atDesk(tenant, async ({ transaction, note }) => {
    const versions = await versionsOf(tenant, order, transaction);
    const stored = versions.find(({ state }) => state === 'active') ?? versions.at(-1);
    const missing = stored
      ? replacedBy &&
        (await versionsOf(tenant, { kind, name: replacedBy }, transaction)).length === 0 &&
        replacedBy
      : name;
    if (!stored || missing) {
      throw new CountersignError('POLICY_NOT_FOUND', `There is no ${noun} "${missing}".`);
    }
    if (!(from as readonly (Standing | undefined)[]).includes(stored.standing)) {
      const final =
        stored.standing === 'revoked' ? ' That is final: give a new one another name.' : '';
      throw new CountersignError(
        'POLICY_STATE',
        `Cannot ${change} the ${noun} "${name}": it is ${stored.standing ?? 'not suspended'}.${final}`,
      );
    }
    await transaction.query(SET, [tenant.name, kind, name, to]);
    await note({ event, ...order, version: stored.version, hash: stored.hash });
    return readVersion(tenant, stored, transaction);
  });
}
