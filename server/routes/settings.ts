import { POLICY_READERS } from '../../contracts/principal.js';
import { settingsSchema } from '../../worker/documents/options.js';
import { route } from '../http/route.js';
import { tenantSettingsSchema } from '../../contracts/schemas/replies/policies.js';

export const settingRoutes = [
  route({
    method: 'GET',
    path: '/v1/settings',
    name: 'showSettings',
    command: 'settings',
    summary: "Read the tenant's settings and its phase",
    access: POLICY_READERS,
    replies: { 200: ['As they stand.', tenantSettingsSchema] },
    handle: ({ caller }) => caller.scope.admin.settings(),
  }),

  route({
    method: 'POST',
    path: '/v1/settings',
    name: 'changeSettings',
    command: 'settings',
    summary: "Change the tenant's settings",
    access: [],
    body: settingsSchema.omit({ by: true, phase: true }),
    replies: { 200: ['As they now stand.', tenantSettingsSchema] },
    handle: ({ caller, body }) =>
      caller.scope.admin.changeSettings({ ...body, by: caller.principal.id }),
  }),

  route({
    method: 'POST',
    path: '/v1/phase',
    name: 'setPhase',
    command: 'phase',
    summary: 'Set the phase that rules read',
    description: 'Once it has answered, every worker claims under the new one.',
    access: ['operator'],
    body: settingsSchema.pick({ phase: true, reason: true }).required({ phase: true }),
    replies: { 200: ['The settings as they now stand.', tenantSettingsSchema] },
    handle: ({ caller, body }) =>
      caller.scope.admin.changeSettings({ ...body, by: caller.principal.id }),
  }),
];
