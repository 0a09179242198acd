import { z } from 'zod';
import { KEY_USES, type KeyUse, type KeyUseInput } from '../../contracts/schemas/keys.js';
import { forbid } from '../auth/caller.js';
import { findVisible, mayUse } from '../auth/named-keys.js';
import { route, type Route } from '../http/route.js';
import { namePath } from '../http/parameters.js';

function useRoute(use: KeyUse): Route {
  const { input, output } = KEY_USES[use];
  return route<z.infer<typeof namePath>, unknown, KeyUseInput<KeyUse>>({
    method: 'POST',
    path: `/v1/named-keys/:name/${use}`,
    name: `${use}WithNamedKey`,
    command: `keys ${use}`,
    summary: `Use a named key to ${use}`,
    description: 'For its owner and the holders of its roles. Being an admin is not enough.',
    access: 'signed-in',
    params: namePath,
    body: input,
    replies: { 200: ['Bytes are base64. The use is an entry of the log.', output] },
    async handle({ caller, params: { name }, body, request }) {
      if (!mayUse(caller, await findVisible(caller, name))) {
        throw await forbid(caller, request, 'Only its owner and its roles use a named key.');
      }
      return caller.scope.admin.keyStore.use(name, use, { ...body, by: caller.principal.id });
    },
  });
}

export const keyUseRoutes = (Object.keys(KEY_USES) as KeyUse[]).map(useRoute);
