import { beforeAll, expect } from 'vitest';
import { setUpApi } from '../harness/api.js';
import { policyOf } from '../harness/setup.js';

export const refOf = ({ kind, name, version }) => ({ kind, name, version });

/** An API with an author and two checkers, and short ways through a review. */
export function setUpDesk(workerOptions = {}) {
  const setup = setUpApi({}, workerOptions);
  const { api } = setup;
  beforeAll(async () => {
    [api.author, api.checker, api.secondChecker] = await Promise.all([
      api.as(['author']),
      api.as(['checker']),
      api.as(['checker']),
    ]);
  });
  const apply = (...documents) => api.author.post('/v1/policies', { documents });
  const step = (move, documents, caller = api.checker, reason = 'Because.') =>
    caller.post(`/v1/policies/${move}`, { versions: [documents].flat().map(refOf), reason });
  const desk = {
    apply,
    step,
    async release(...documents) {
      expect(await apply(...documents)).toMatchObject({ status: 200 });
      expect(await step('approve', documents)).toMatchObject({ status: 200 });
    },
    /** By version. */
    async states(name) {
      const { body } = await api.auditor.get(`/v1/policies?name=${name}`);
      return Object.fromEntries(body.items.map(({ version, state }) => [version, state]));
    },
    next: (it, version, changes = {}) =>
      policyOf(it.name, { ...it.setup.policy, version, ...changes }),
    served: async (it, more = {}) =>
      (await it.run({ amount: 10 }, more)).receipt.body.policy?.version,
  };
  return { ...setup, desk };
}
