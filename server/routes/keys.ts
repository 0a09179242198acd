import { z } from 'zod';
import {
  keyChangeSchema,
  keyScheduleSchema,
  keySeriesSchema,
  newGenerationSchema,
  newNamedKeySchema,
  successionSchema,
  type KeySeries,
} from '../../contracts/schemas/keys.js';
import { identifier, storableName } from '../../contracts/schemas/fields.js';
import { listNamedKeys } from '../../store/keys/rows.js';
import type { ManagedKey } from '../../worker/key-store.js';
import { forbid, holds, type Access } from '../auth/caller.js';
import { findVisible } from '../auth/named-keys.js';
import { cursorSchema, page } from '../http/pages.js';
import { route, type Call, type Route } from '../http/route.js';
import { pageOf } from '../../contracts/schemas/replies/operations.js';
import { namePath, pageSize } from '../http/parameters.js';

type Params = { name?: string; id?: string };

async function findManaged({ caller, params, request }: Call<Params>): Promise<ManagedKey> {
  const { keyStore } = caller.scope.admin;
  if (params.name === undefined) {
    return keyStore.log;
  }
  const { owner } = await findVisible(caller, params.name);
  if (owner !== caller.principal.id && !holds(caller, [])) {
    throw await forbid(caller, request, 'Only its owner or an admin changes a named key.');
  }
  return keyStore.named(params.name);
}

interface Family {
  /** The path of the key, and what follows it before a generation's id. */
  paths: [key: string, generations: string];
  params: z.ZodObject;
  /** For the operation's name and for its summary. */
  words: [name: string, summary: string];
  /** What the command needs to mean this key. */
  flags: string[];
  access: Access;
}

const LOG: Family = {
  paths: ['/v1/keys', '/v1/keys/generations'],
  params: z.object({}),
  words: ['LogKey', "the log's key"],
  flags: [],
  access: [],
};

const NAMED: Family = {
  paths: ['/v1/named-keys/:name', '/v1/named-keys/:name/generations'],
  params: namePath,
  words: ['NamedKey', 'a named key'],
  flags: ['--name'],
  access: 'signed-in',
};

interface Change<Body> {
  verb: string;
  summary: string;
  isOfGeneration?: boolean;
  body: z.ZodType<Body>;
  apply(key: ManagedKey, options: Body & { by: string }, id: string): Promise<KeySeries>;
}

/** The same change, as a route of each family. */
function changeRoutes<Body>(change: Change<Body>, families = [LOG, NAMED]): Route[] {
  const { verb, isOfGeneration, body } = change;
  return families.map(({ paths, params, words, flags, access }) =>
    route<Params, unknown, Body>({
      method: 'POST',
      path: isOfGeneration ? `${paths[1]}/:id/${verb}` : `${paths[0]}/${verb}`,
      name: verb + words[0],
      command: ['keys', verb, ...flags].join(' '),
      summary: change.summary.replace('KEY', words[1]),
      access,
      params: isOfGeneration ? params.extend({ id: storableName }) : params,
      body,
      replies: { 200: ['The key as it now stands.', keySeriesSchema] },
      async handle(call) {
        const options = { ...call.body, by: call.caller.principal.id };
        return change.apply(await findManaged(call), options, call.params.id ?? '');
      },
    }),
  );
}

const lifecycleRoutes = [
  ...changeRoutes({
    verb: 'prepare',
    summary: 'Add a pre-active generation to KEY',
    body: newGenerationSchema,
    apply: (key, options) => key.prepare(options),
  }),
  ...changeRoutes({
    verb: 'rotate',
    summary: 'Rotate KEY',
    body: successionSchema,
    apply: (key, options) => key.rotate(options),
  }),
  ...changeRoutes({
    verb: 'schedule',
    summary: 'Set the age at which KEY rotates',
    body: keyScheduleSchema,
    apply: (key, options) => key.schedule(options),
  }),
  ...changeRoutes({
    verb: 'compromise',
    summary: 'Declare a generation of KEY compromised',
    isOfGeneration: true,
    body: successionSchema,
    apply: (key, options, id) => key.compromise(id, options),
  }),
  ...changeRoutes({
    verb: 'destroy',
    summary: 'Delete the secret of a generation of KEY',
    isOfGeneration: true,
    body: keyChangeSchema,
    apply: (key, options, id) => key.destroy(id, options),
  }),
  ...changeRoutes(
    {
      verb: 'deactivate',
      summary: 'Stop using a generation of KEY',
      isOfGeneration: true,
      body: keyChangeSchema,
      apply: (key, options, id) => key.deactivate(id, options),
    },
    [NAMED],
  ),
];

export const keyRoutes = [
  route({
    method: 'GET',
    path: '/v1/keys/generations',
    name: 'showLogKey',
    command: 'keys show',
    summary: "Read the schedule and the generations of the log's key",
    access: ['auditor'],
    replies: { 200: ['The key.', keySeriesSchema] },
    handle: ({ caller }) => caller.scope.admin.keyStore.log.describe(),
  }),

  route({
    method: 'POST',
    path: '/v1/named-keys',
    name: 'createNamedKey',
    command: 'keys create',
    summary: 'Create a named key, which the caller then owns',
    access: ['requester', 'operator'],
    body: newNamedKeySchema,
    replies: { 201: ['Its first generation is active.', keySeriesSchema] },
    handle({ caller, body, reply }) {
      reply.code(201);
      return caller.scope.admin.keyStore.create({ ...body, by: caller.principal.id });
    },
  }),

  route({
    method: 'GET',
    path: '/v1/named-keys',
    name: 'listNamedKeys',
    command: 'keys list --named',
    summary: 'List the named keys that the caller may use; for an auditor, all',
    access: 'signed-in',
    query: z.strictObject({ limit: pageSize(), cursor: cursorSchema(identifier) }),
    replies: { 200: ['In the order of their names.', pageOf(keySeriesSchema)] },
    async handle({ caller, query: { limit, cursor } }) {
      const { tenant } = caller.scope;
      const user = holds(caller, ['auditor']) ? undefined : caller.principal;
      const filter = { after: cursor, limit: limit + 1, user };
      return page(
        await listNamedKeys(tenant.database, tenant.name, filter),
        limit,
        (key) => key.name,
      );
    },
  }),

  route({
    method: 'GET',
    path: '/v1/named-keys/:name',
    name: 'showNamedKey',
    command: 'keys show --name',
    summary: 'Read a named key and its generations',
    access: 'signed-in',
    params: namePath,
    replies: { 200: ['The key.', keySeriesSchema] },
    async handle({ caller, params: { name } }) {
      await findVisible(caller, name);
      return caller.scope.admin.keyStore.named(name).describe();
    },
  }),

  ...lifecycleRoutes,
];
