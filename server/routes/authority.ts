import { POLICY_READERS } from '../../contracts/principal.js';
import { STANDING_CHANGES, type StandingChange } from '../../contracts/lifecycle.js';
import { standingSchema } from '../../worker/documents/options.js';
import { route, type Route } from '../http/route.js';
import { claimIndexSchema, versionSchema } from '../../contracts/schemas/replies/policies.js';

const NOTES: Record<StandingChange, string> = {
  suspend: 'Once it has answered, no action is claimed on it.',
  revoke:
    'Once it has answered, no action is claimed on it. This is final, for every version of the name.',
  reinstate: 'It ends a suspension.',
};

function standingRoute(kind: 'Grant' | 'Mandate', change: StandingChange): Route {
  const noun = kind.toLowerCase();
  return route({
    method: 'POST',
    path: `/v1/${noun}s/:name/${change}`,
    name: `${change}${kind}`,
    command: `${noun}s ${change}`,
    summary: `${change.replace(/^./, (letter) => letter.toUpperCase())} a ${noun}`,
    description: NOTES[change],
    access: change === 'reinstate' ? ['checker'] : ['operator', 'checker'],
    params: standingSchema.pick({ name: true }),
    body:
      change === 'revoke'
        ? standingSchema.pick({ reason: true, replacedBy: true })
        : standingSchema.pick({ reason: true }),
    replies: { 200: ['Its version as it now stands.', versionSchema] },
    handle: ({ caller: { scope, principal }, params, body }) =>
      scope.admin.documents.changeStanding(change, { kind, ...params, ...body, by: principal.id }),
  });
}

export const authorityRoutes = [
  route({
    method: 'GET',
    path: '/v1/claims',
    name: 'showClaimIndex',
    command: 'claims',
    summary: 'Read the claim index',
    access: POLICY_READERS,
    replies: { 200: ['What is permitted, what needs action, and the history.', claimIndexSchema] },
    handle: ({ caller }) => caller.scope.admin.documents.claims(),
  }),

  ...STANDING_CHANGES.map((change) => standingRoute('Grant', change)),
  ...STANDING_CHANGES.map((change) => standingRoute('Mandate', change)),
];
