import { CountersignError } from '../contracts/errors.js';
import { recordSecurityEvents } from '../store/security-events.js';
import type { Tenant } from '../store/tenant.js';

/** Lists a signature that is not of a current principal, and gives the error to throw. */
export async function refuseSignature(
  tenant: Tenant,
  what: 'request' | 'report',
  principal: string | undefined,
): Promise<CountersignError> {
  await recordSecurityEvents(tenant, [
    { kind: 'sign_in', code: 'REQUEST_SIGNATURE_REFUSED', principal },
  ]);
  const message = `The ${what} is not signed by a current principal of the tenant "${tenant.name}".`;
  return new CountersignError('NOT_AUTHENTICATED', message);
}
