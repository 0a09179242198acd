import { z } from 'zod';
import { CountersignError } from '../../contracts/errors.js';
import { FORM_DEFAULTS } from '../../contracts/form.js';
import { INSPECTORS } from '../../contracts/principal.js';
import { longDuration } from '../../contracts/schemas/durations.js';
import { storableName } from '../../contracts/schemas/fields.js';
import {
  formChangeSchema,
  formDetailSchema,
  formId,
  formSchema,
  formTokenSchema,
  issuedTokenSchema,
  newFormSchema,
  newFormTokenSchema,
  type Form,
  type FormChange,
  type FormDetail,
} from '../../contracts/schemas/form.js';
import {
  findForm,
  insertForm,
  listForms,
  noSuchForm,
  updateForm,
  type StoredForm,
} from '../../store/forms/forms.js';
import { hashPassword } from '../../store/forms/password.js';
import { issueToken, listTokens, revokeToken } from '../../store/forms/tokens.js';
import { readPrincipal } from '../../store/principals.js';
import { siteOf } from '../auth/site.js';
import { contractOf } from '../forms/contract.js';
import { readTerms } from '../forms/terms.js';
import { route, type Call, type Route } from '../http/route.js';

const formPath = z.object({ id: formId });

function present(call: Call, { id, settings, createdAt }: StoredForm): Form {
  return { id, ...settings, createdAt, url: `${siteOf(call)}/f/${id}` };
}

async function findOwn({ backend, caller, params }: Call<{ id: string }>): Promise<StoredForm> {
  const form = await findForm(backend.database, params.id);
  if (form?.tenant !== caller.scope.tenant.name) {
    throw noSuchForm();
  }
  return form;
}

/** A form that could take no submission is refused, unless it is being closed. */
async function withChange(
  { backend, caller }: Call,
  before: Pick<StoredForm, 'settings' | 'passwordHash'>,
  { password, ...change }: FormChange,
): Promise<typeof before> {
  const settings = { ...before.settings, ...change };
  const isByPassword = settings.access === 'password';
  if (isByPassword ? !password && !before.passwordHash : password) {
    const message = 'A form has a "password" if, and only if, its access is "password".';
    throw new CountersignError('REQUEST_INVALID', message);
  }
  if (!settings.closed) {
    await readTerms(backend, caller.scope.tenant, settings);
  }
  const kept = isByPassword ? before.passwordHash : null;
  return { settings, passwordHash: password ? await hashPassword(password) : kept };
}

async function stateOf(
  call: Call,
  form: StoredForm,
): Promise<Pick<FormDetail, 'contract' | 'fault'>> {
  const { tenant } = call.caller.scope;
  const { state } = await readPrincipal(tenant, form.id);
  if (state !== 'active') {
    return { fault: `The form's principal is ${state}.` };
  }
  try {
    const terms = await readTerms(call.backend, tenant, form.settings);
    return { contract: contractOf(form, terms, siteOf(call)) };
  } catch (error) {
    if (error instanceof CountersignError && error.code === 'FORM_UNUSABLE') {
      return { fault: error.message };
    }
    throw error;
  }
}

async function changeForm(call: Call<{ id: string }>, change: FormChange): Promise<Form> {
  const { scope, principal } = call.caller;
  const before = await findOwn(call);
  const contents = await withChange(call, before, change);
  const changed = await updateForm(scope.tenant, before, contents, principal.id);
  if (changed === undefined) {
    throw new CountersignError('FORM_CHANGED', 'Someone else has just changed it. Try again.');
  }
  return present(call, changed);
}

function closingRoute(verb: 'close' | 'reopen', summary: string): Route {
  return route({
    method: 'POST',
    path: `/v1/forms/:id/${verb}`,
    name: `${verb}Form`,
    command: `forms ${verb}`,
    summary,
    access: [],
    params: formPath,
    replies: { 200: ['The form as it now stands.', formSchema] },
    handle: (call) => changeForm(call, { closed: verb === 'close' }),
  });
}

export const formRoutes = [
  route({
    method: 'POST',
    path: '/v1/forms',
    name: 'publishForm',
    command: 'forms publish',
    summary: 'Publish a form for a decision',
    access: [],
    body: newFormSchema,
    replies: { 201: ['The form.', formSchema] },
    async handle(call) {
      const { scope, principal } = call.caller;
      const { decision, access } = call.body;
      const blank = { ...FORM_DEFAULTS, decision, access, title: decision };
      const contents = await withChange(call, { settings: blank, passwordHash: null }, call.body);
      call.reply.code(201);
      return present(call, await insertForm(scope.tenant, contents, principal.id));
    },
  }),

  route({
    method: 'GET',
    path: '/v1/forms',
    name: 'listForms',
    command: 'forms list',
    summary: 'List the forms',
    access: INSPECTORS,
    replies: { 200: ['The newest first.', z.object({ items: z.array(formSchema) })] },
    handle: async (call) => ({
      items: (await listForms(call.caller.scope.tenant)).map((form) => present(call, form)),
    }),
  }),

  route({
    method: 'GET',
    path: '/v1/forms/:id',
    name: 'showForm',
    command: 'forms show',
    summary: 'Read a form, with its tokens and its API contract',
    access: INSPECTORS,
    params: formPath,
    replies: { 200: ['The form.', formDetailSchema] },
    async handle(call): Promise<FormDetail> {
      const form = await findOwn(call);
      const tokens = await listTokens(call.caller.scope.tenant, form.id);
      return { ...present(call, form), ...(await stateOf(call, form)), tokens };
    },
  }),

  route({
    method: 'POST',
    path: '/v1/forms/:id',
    name: 'changeForm',
    command: 'forms change',
    summary: 'Change a form',
    description: 'What is left out stays as it is.',
    access: [],
    params: formPath,
    body: formChangeSchema,
    replies: { 200: ['The form as it now stands.', formSchema] },
    handle: (call) => changeForm(call, call.body),
  }),
  closingRoute('close', 'Take no more submissions'),
  closingRoute('reopen', 'Take submissions again'),
  route({
    method: 'POST',
    path: '/v1/forms/:id/tokens',
    name: 'issueFormToken',
    command: 'forms tokens issue',
    summary: 'Issue a token for a form',
    access: [],
    params: formPath,
    body: newFormTokenSchema,
    replies: { 201: ['The token.', issuedTokenSchema] },
    async handle(call) {
      const { scope, principal } = call.caller;
      const { expiresIn, ...wanted } = call.body;
      const form = await findOwn(call);
      if (form.settings.access !== 'token') {
        throw new CountersignError('REQUEST_INVALID', "This form's access is not by token.");
      }
      const terms = { ...wanted, lifeMs: longDuration.parse(expiresIn), by: principal.id };
      const issued = await issueToken(scope.tenant, form.id, terms);
      call.reply.code(201);
      return { ...issued, url: `${present(call, form).url}#token=${issued.token}` };
    },
  }),

  route({
    method: 'POST',
    path: '/v1/forms/:id/tokens/:token/revoke',
    name: 'revokeFormToken',
    command: 'forms tokens revoke',
    summary: "Revoke a form's token",
    access: [],
    params: formPath.extend({ token: storableName.describe('Its id.') }),
    replies: { 200: ['It opens nothing any more.', formTokenSchema] },
    async handle(call) {
      const { scope, principal } = call.caller;
      const { id: form } = await findOwn(call);
      return revokeToken(scope.tenant, { form, token: call.params.token, by: principal.id });
    },
  }),
];
