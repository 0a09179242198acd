import { z } from 'zod';
import { EXPLAINED_MOVES, MOVERS, type Move } from '../../contracts/lifecycle.js';
import { POLICY_READERS } from '../../contracts/principal.js';
import { toYaml } from '../../policies/yaml.js';
import { listVersions, toVersion } from '../../store/documents/versions.js';
import { toFilter } from '../../worker/documents/documents.js';
import {
  applySchema,
  documentsSchema,
  explainedMoveSchema,
  MAX_DOCUMENTS,
  moveSchema,
  refSchema,
  versionFilterSchema,
} from '../../worker/documents/options.js';
import { LARGE_BODY_BYTES } from '../http/json-body.js';
import { cursorSchema, page } from '../http/pages.js';
import { route, type Route } from '../http/route.js';
import { pageOf } from '../../contracts/schemas/replies/operations.js';
import { pageSize } from '../http/parameters.js';
import {
  changesSchema,
  releaseSchema,
  versionDetailSchema,
  versionSchema,
} from '../../contracts/schemas/replies/policies.js';

const VERSION_PATH = '/v1/policies/:kind/:name/:version';

const STEPS: Record<Move, [summary: string, description?: string]> = {
  submit: ['Submit drafts for review'],
  approve: [
    'Approve and release versions',
    'The caller must be neither their author nor their submitter.',
  ],
  reject: ['Reject versions for good'],
  return: ['Return versions to draft, for revision'],
  discard: ['Discard drafts'],
  retire: [
    'Retire versions',
    'For any kind but a Decision or a Grant, the first call only asks, and a second checker must make it too.',
  ],
};

function stepRoute(step: Move): Route {
  const [summary, description] = STEPS[step];
  const signature = (
    EXPLAINED_MOVES.includes(step) ? explainedMoveSchema : moveSchema
  ) as typeof moveSchema;
  return route({
    method: 'POST',
    path: `/v1/policies/${step}`,
    name: `${step}Policies`,
    command: `policy ${step}`,
    access: MOVERS[step],
    ...{ summary, description },
    body: signature
      .omit({ by: true })
      .extend({ versions: z.array(refSchema).min(1).max(MAX_DOCUMENTS) }),
    replies: {
      200: [
        'All have taken the step, and this is how they stand.',
        z.object({ items: z.array(versionSchema) }),
      ],
    },
    handle: async ({ caller: { scope, principal }, body: { versions, reason } }) => ({
      items: await scope.admin.documents.move(step, versions, { by: principal.id, reason }),
    }),
  });
}

export const policyRoutes = [
  route({
    method: 'GET',
    path: '/v1/policies',
    name: 'listPolicies',
    command: 'policy list',
    summary: 'List and search the versions of all documents',
    access: POLICY_READERS,
    query: versionFilterSchema.extend({
      limit: pageSize(),
      cursor: cursorSchema(z.int()),
    }),
    replies: { 200: ['The oldest first.', pageOf(versionSchema)] },
    async handle({ caller, query: { limit, cursor, ...query } }) {
      const read = await listVersions(caller.scope.tenant, {
        ...toFilter(query),
        after: cursor,
        limit: limit + 1,
      });
      const { items, next } = page(read, limit, ({ number }) => number);
      return { items: items.map(toVersion), next };
    },
  }),

  route({
    method: 'POST',
    path: '/v1/policies/diff',
    name: 'diffPolicies',
    command: 'policy diff',
    summary: 'Check documents, and show what applying them would change',
    access: ['author', 'checker'],
    body: z.strictObject({ documents: documentsSchema }),
    bodyLimit: LARGE_BODY_BYTES,
    replies: { 200: ['Nothing was stored.', changesSchema] },
    handle: ({ caller, body }) => caller.scope.admin.documents.diff(body.documents),
  }),

  route({
    method: 'POST',
    path: '/v1/policies',
    name: 'applyPolicies',
    command: 'policy apply',
    summary: 'Store documents, and submit them for review',
    description: 'All or none are stored. They serve once another principal has approved them.',
    access: ['author'],
    body: applySchema.omit({ by: true }).extend({ documents: documentsSchema }),
    bodyLimit: LARGE_BODY_BYTES,
    replies: { 200: ['Each with its state.', changesSchema] },
    handle: ({ caller: { scope, principal }, body: { documents, ...options } }) =>
      scope.admin.documents.apply(documents, { ...options, by: principal.id }),
  }),

  ...(Object.keys(STEPS) as Move[]).map(stepRoute),

  route({
    method: 'GET',
    path: VERSION_PATH,
    name: 'showPolicy',
    command: 'policy show',
    summary: 'Read a version, with its diff and its steps',
    access: POLICY_READERS,
    params: refSchema,
    replies: { 200: ['The version.', versionDetailSchema] },
    async handle({ caller, params }) {
      const detail = await caller.scope.admin.documents.get(params);
      return { ...detail, yaml: toYaml(detail.document) };
    },
  }),

  route({
    method: 'GET',
    path: `${VERSION_PATH}/release`,
    name: 'exportRelease',
    command: 'policy export',
    summary: 'Export a release as a signed bundle',
    access: POLICY_READERS,
    params: refSchema,
    replies: { 200: ['`countersign verify` checks it offline.', releaseSchema] },
    handle: ({ caller, params }) => caller.scope.admin.documents.exportRelease(params),
  }),
];
