import { z } from 'zod';
import { OVERSEERS } from '../../contracts/principal.js';
import { CountersignError } from '../../contracts/errors.js';
import { bundleSchema } from '../../contracts/schemas/bundle.js';
import { dossierSchema, dossierSummarySchema } from '../../contracts/schemas/dossier.js';
import { storableName } from '../../contracts/schemas/fields.js';
import { readByHash } from '../../store/attachments.js';
import { packetSchema } from '../../worker/evidence.js';
import { findStatus } from '../episodes/status.js';
import { readAccount } from '../episodes/views.js';
import { LARGE_BODY_BYTES } from '../http/json-body.js';
import { cursorSchema, page } from '../http/pages.js';
import { route } from '../http/route.js';
import { pageOf } from '../../contracts/schemas/replies/operations.js';
import { episodePath, fieldList, integer, pageSize, savedSize } from '../http/parameters.js';

const BYTES = 'application/octet-stream';

export const evidenceRoutes = [
  route({
    method: 'GET',
    path: '/v1/episodes/:id/attachments/:sequence',
    name: 'showAttachment',
    command: 'attachment',
    summary: 'Download an attached snapshot or file',
    access: 'signed-in',
    params: episodePath.extend({ sequence: integer(0) }),
    replies: { 200: ['Its bytes. The episode lists its name and media type.', [BYTES]] },
    async handle({ backend, caller, params, reply }) {
      const { tenant } = caller.scope;
      const { id } = await findStatus(caller, params.id);
      const read = await readAccount(backend, tenant, id);
      const item = read?.account.body.attachments?.[params.sequence];
      const content = item && 'hash' in item ? await readByHash(tenant, id, item.hash) : undefined;
      if (content === undefined) {
        const message = 'The episode has no such snapshot or file, or it has been erased.';
        throw new CountersignError('NOT_FOUND', message);
      }
      // Never under its own media type: a planner's file must not run as a page of this server.
      reply.type(BYTES).header('content-disposition', 'attachment');
      return content;
    },
  }),

  route({
    method: 'POST',
    path: '/v1/episodes/:id/packet',
    name: 'createPacket',
    command: 'packet',
    summary: 'Make one file with all that is needed to check an episode',
    description: 'Its manifest is an entry, which names the caller.',
    access: OVERSEERS,
    params: episodePath,
    body: packetSchema,
    replies: { 200: ['What `countersign verify` reads.', bundleSchema] },
    async handle({ caller, params, body }) {
      const { id } = await findStatus(caller, params.id);
      return caller.scope.admin.evidence.packet(id, { ...body, by: caller.principal.id });
    },
  }),

  route({
    method: 'POST',
    path: '/v1/dossiers',
    name: 'createDossier',
    command: 'dossiers create',
    summary: 'Sign a dossier: a change, an incident, an access review or a vendor check',
    description: 'It is refused if a receipt that it cites does not verify.',
    access: ['auditor'],
    body: dossierSchema,
    bodyLimit: LARGE_BODY_BYTES,
    replies: { 201: ['It is an entry of the log.', dossierSummarySchema] },
    handle({ caller, body, reply }) {
      reply.code(201);
      return caller.scope.admin.evidence.createDossier({ ...body, by: caller.principal.id });
    },
  }),

  route({
    method: 'GET',
    path: '/v1/dossiers',
    name: 'listDossiers',
    command: 'dossiers list',
    summary: 'List the dossiers',
    access: ['auditor'],
    query: z.strictObject({ limit: pageSize(), cursor: cursorSchema(z.int()) }),
    replies: { 200: ['The newest first.', pageOf(dossierSummarySchema)] },
    async handle({ caller, query: { limit, cursor } }) {
      const found = await caller.scope.admin.evidence.dossiers({
        limit: limit + 1,
        before: cursor,
      });
      return page(found, limit, ({ index }) => index);
    },
  }),

  route({
    method: 'GET',
    path: '/v1/dossiers/:id',
    name: 'showDossier',
    command: 'dossiers show',
    summary: 'Read a dossier, with the receipts that it cites',
    access: ['auditor'],
    params: z.object({ id: storableName }),
    query: z.strictObject({ checkpoint: savedSize, fields: fieldList }),
    replies: { 200: ['What `countersign verify` reads.', bundleSchema] },
    handle: ({ caller, params, query }) => caller.scope.admin.evidence.dossier(params.id, query),
  }),
];
