import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { rolesIn } from '../../contracts/gate.js';
import { ROLES, type Principal } from '../../contracts/principal.js';
import type { PolicyDocument } from '../../policies/documents.js';
import { toBase64 } from '../../receipts/bytes.js';
import { native } from '../../receipts/native.js';
import { signerOfToken } from '../../receipts/token.js';
import type { Admin } from '../../worker/admin.js';
import { DEV_PRINCIPALS, type DevApi, type DevPrincipal } from './api-file.js';
import { writePrivateFile } from './private-file.js';
import { readJson } from './process-records.js';

const BY = 'countersign dev';

const savedTokens = z.record(z.string(), z.string().regex(/^cst_[\w-]{43}$/));

function rolesNamedBy(document: PolicyDocument): string[] {
  if (document.kind === 'Mandate') {
    return document.escalation?.map(({ role }) => role) ?? [];
  }
  if (document.kind !== 'Decision' && document.kind !== 'RuleSet') {
    return [];
  }
  const demanded = [...document.rules, ...document.budgets].flatMap(
    ({ approval }) => approval?.roles ?? [],
  );
  return document.kind === 'Decision'
    ? [...rolesIn(document.approval), ...demanded, ...(document.proposal?.overrideRoles ?? [])]
    : demanded;
}

function rolesOf(name: DevPrincipal, documents: PolicyDocument[]): string[] {
  return ROLES.some((role) => role === name)
    ? [name]
    : ['approver', 'checker', ...documents.flatMap(rolesNamedBy)];
}

function holderOf(token: string, principals: Principal[]): Principal | undefined {
  const publicKey = toBase64(signerOfToken(native, token).publicKey);
  return principals.find((each) => each.publicKey === publicKey && each.state === 'active');
}

/**
 * Makes the dev stack's four principals, or finds them again by the tokens in `file`, and gives the
 * two approvers `checker` and every role that the policies name.
 */
export async function provideDevPrincipals(
  admin: Admin,
  file: string,
  documents: PolicyDocument[],
): Promise<DevApi['tokens']> {
  const tokens = (await readJson(file, savedTokens)) ?? {};
  const principals = await admin.principals();
  for (const name of DEV_PRINCIPALS) {
    const token = tokens[name];
    const known = token === undefined ? undefined : holderOf(token, principals);
    const roles = [...new Set([...(known?.roles ?? []), ...rolesOf(name, documents)])];
    if (known === undefined) {
      // An id is never used twice, and the first may have been revoked or have lost its token.
      const isTaken = principals.some(({ id }) => id === name);
      const id = isTaken ? `${name}-${randomBytes(3).toString('hex')}` : name;
      tokens[name] = (await admin.createPrincipal({ id, roles, by: BY })).token;
      await writePrivateFile(file, `${JSON.stringify(tokens, undefined, 2)}\n`);
    } else if (roles.length > known.roles.length) {
      await admin.setRoles(known.id, roles, { by: BY });
    }
  }
  return tokens;
}
