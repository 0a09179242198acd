import { CountersignError } from '../../contracts/errors.js';
import { FORM_LIMITS } from '../../contracts/form.js';
import type { FormToken } from '../../contracts/schemas/form.js';
import type { Actor } from '../../contracts/schemas/request.js';
import { findForm, noSuchForm, signerOfForm, type StoredForm } from '../../store/forms/forms.js';
import { isPassword } from '../../store/forms/password.js';
import { findToken } from '../../store/forms/tokens.js';
import { readPrincipal } from '../../store/principals.js';
import { recordSecurityEvents } from '../../store/security-events.js';
import { authenticate } from '../auth/authenticate.js';
import { addressOf, forbid, type Caller } from '../auth/caller.js';
import type { Scope } from '../backend.js';
import { addressKey } from '../http/rate-limits.js';
import type { PublicCall } from '../http/route.js';

/** The one check of a form's access. The schema, a submission, its result and its receipt all pass it. */

export interface Submitter {
  form: StoredForm;
  /** Who signs the request: the submitter, or else the form. */
  caller: Caller;
  /** All that is known of who it is. A ticket holds for one such id. */
  actor: Actor;
  token?: FormToken;
}

type Visit = PublicCall<{ id: string }> & { form: StoredForm; scope: Scope };

const MAX_REMEMBERED_PASSWORDS = 10_000;

const TOKEN_FAULTS = {
  unknown: 'This is not a token of this form.',
  expired: 'The token has expired.',
  revoked: 'The token was revoked.',
};

export function usedUp(): CountersignError {
  return new CountersignError('FORM_TOKEN_REQUIRED', 'The token has been used up.');
}

async function refuse(
  { scope, form, request }: Visit,
  code: 'FORM_TOKEN_REQUIRED' | 'FORM_PASSWORD_REQUIRED',
  message: string,
): Promise<never> {
  const sender = { principal: form.id, address: addressOf(request) };
  await recordSecurityEvents(scope.tenant, [{ kind: 'sign_in', code, ...sender }]);
  throw new CountersignError(code, message);
}

async function checkToken(visit: Visit): Promise<FormToken> {
  const [, secret] = /^Bearer +(\S+)$/i.exec(visit.request.headers.authorization ?? '') ?? [];
  if (secret === undefined) {
    throw new CountersignError('FORM_TOKEN_REQUIRED', 'This form needs a token.');
  }
  const token = await findToken(visit.scope.tenant, visit.form.id, secret);
  if (token === undefined || token.state === 'expired' || token.state === 'revoked') {
    const state = token?.state as 'expired' | 'revoked' | undefined;
    return refuse(visit, 'FORM_TOKEN_REQUIRED', TOKEN_FAULTS[state ?? 'unknown']);
  }
  return token;
}

async function checkPassword(visit: Visit): Promise<void> {
  const { backend, form, request, limit, scope } = visit;
  const [, encoded] = /^Basic +(\S+)$/i.exec(request.headers.authorization ?? '') ?? [];
  if (encoded === undefined) {
    throw new CountersignError('FORM_PASSWORD_REQUIRED', 'This form needs a password.');
  }
  const password = Buffer.from(encoded, 'base64')
    .toString()
    .replace(/^[^:]*:/, '');
  // Every try is counted before it is weighed, and only a right one is given back.
  const what = 'wrong passwords';
  const refunds = [
    await limit(
      `guess ${form.id} ${addressKey(request)}`,
      FORM_LIMITS.wrongPasswordsPerAddress,
      what,
    ),
    await limit(`guess ${form.id}`, FORM_LIMITS.wrongPasswordsPerForm, what),
  ];
  const refund = (): Promise<unknown> => Promise.all(refunds.map((each) => each()));
  const { passwordChecks: checks } = backend;
  const mark = scope.tenant.keyedHash('form password', [form.passwordHash, password]);
  // The same password again is no new guess.
  const earlier = checks.get(mark);
  if (checks.size >= MAX_REMEMBERED_PASSWORDS) {
    checks.clear();
  }
  const check = earlier ?? isPassword(password, form.passwordHash ?? '');
  checks.set(mark, check);
  await (earlier && refund());
  if (!(await check)) {
    checks.delete(mark);
    return refuse(visit, 'FORM_PASSWORD_REQUIRED', 'The password is wrong.');
  }
  await (earlier ? undefined : refund());
}

async function signedIn({ backend, request, form, scope }: Visit): Promise<Submitter> {
  const caller = await authenticate(backend, request);
  if (caller.scope !== scope) {
    throw noSuchForm();
  }
  const { roles } = form.settings;
  if (roles.length > 0 && !roles.some((role) => caller.principal.roles.includes(role))) {
    throw await forbid(caller, request, `This form needs one of the roles: ${roles.join(', ')}.`);
  }
  return { form, caller, actor: { id: caller.principal.id } };
}

export async function admit(call: PublicCall<{ id: string }>): Promise<Submitter> {
  const form = await findForm(call.backend.database, call.params.id);
  const scope = form && call.backend.scopes.get(form.tenant);
  const principal = scope && (await readPrincipal(scope.tenant, form.id));
  if (principal?.state !== 'active' || !form || !scope) {
    throw noSuchForm();
  }
  const visit = { ...call, form, scope };
  const caller = { scope, principal, signer: signerOfForm(scope.tenant, form.id) };
  // The actor is never the form itself, so that no policy takes a stranger for authenticated.
  switch (form.settings.access) {
    case 'open':
      return { form, caller, actor: { id: `${form.id}/anyone` } };
    case 'password':
      await checkPassword(visit);
      return { form, caller, actor: { id: `${form.id}/password` } };
    case 'token': {
      const token = await checkToken(visit);
      const actor = { id: `${form.id}/${token.id}`, ...(token.label && { name: token.label }) };
      return { form, caller, actor, token };
    }
    case 'sign_in':
      return signedIn(visit);
  }
}
