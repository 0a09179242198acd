import { z } from 'zod';
import { POLICY_READERS } from '../../contracts/principal.js';
import { checkRequestBounds } from '../../contracts/request-bounds.js';
import { scenariosSchema, trialAnswerSchema } from '../../contracts/schemas/replies/policies.js';
import { runTrial, trialSchema } from '../../policies/offline.js';
import type { Policy } from '../../policies/policy.js';
import { findScenarios } from '../../policies/samples/scenarios.js';
import { readVersion } from '../../store/documents/versions.js';
import { refSchema } from '../../worker/documents/options.js';
import { route, type Call } from '../http/route.js';
import { pause } from '../waiting.js';

const SEARCH_MS = 10_000;
const PATH = '/v1/policies/:kind/:name/:version';
const params = refSchema.extend({ kind: z.literal('Decision') });

async function policyOf({
  backend,
  caller,
  params: ref,
}: Call<z.infer<typeof params>>): Promise<Policy> {
  const { tenant } = caller.scope;
  return backend.policies.get(tenant, (await readVersion(tenant, ref)).hash);
}

export const explorerRoutes = [
  route({
    method: 'GET',
    path: `${PATH}/scenarios`,
    name: 'findScenarios',
    command: 'policy scenarios',
    summary: 'Make up a request for each verdict',
    description: 'They come from the schema and the rules, and from no real episode.',
    access: POLICY_READERS,
    params,
    replies: { 200: ['A verdict for which none was found is left out.', scenariosSchema] },
    async handle(call) {
      const { library, phase } = await call.backend.libraries.latest(call.caller.scope.tenant);
      const policy = await policyOf(call);
      const now = Date.now();
      const goOn = async (): Promise<boolean> =>
        (await pause(0, call.gone)) && Date.now() < now + SEARCH_MS;
      return { items: await findScenarios(policy, { library, phase, now, goOn }) };
    },
  }),

  route({
    method: 'POST',
    path: `${PATH}/trials`,
    name: 'tryPolicy',
    command: 'policy try',
    summary: 'Ask the gate under any stored version, a draft too',
    description:
      'No handler runs, so `context` and `actions` are all that the gate gets. The other documents are those that serve. There is no effect and no entry.',
    access: POLICY_READERS,
    params,
    body: trialSchema,
    replies: { 200: ['What the gate says.', trialAnswerSchema] },
    async handle(call) {
      checkRequestBounds(call.body);
      const { library, phase } = await call.backend.libraries.latest(call.caller.scope.tenant);
      const trial = { phase, ...call.body };
      const answer = runTrial(await policyOf(call), trial, trial.now ?? Date.now(), library);
      return { ...answer, approval: answer.verdict === 'review' ? answer.approval : undefined };
    },
  }),
];
