import { z } from 'zod';
import { RECEIPT_LIMITS } from '../../contracts/limits.js';
import { CountersignError } from '../../contracts/errors.js';
import { identifier, jsonObject, storableName } from '../../contracts/schemas/fields.js';
import { receiptSchema, type Receipt } from '../../contracts/schemas/receipt.js';
import { native } from '../../receipts/native.js';
import { verifyReceiptWith } from '../../receipts/verify.js';
import { disclose } from '../../receipts/view.js';
import { exportLog } from '../../store/log/export.js';
import { readReceipt } from '../../store/log/read.js';
import { findStatus } from '../episodes/status.js';
import { LARGE_BODY_BYTES } from '../http/json-body.js';
import { publicRoute, route } from '../http/route.js';
import { JSON_LINES, jsonLines, stream } from '../http/streams.js';
import { keysSchema, verificationSchema } from '../../contracts/schemas/replies/operations.js';
import { episodePath, fieldList, integer, savedSize } from '../http/parameters.js';

const proofQuery = z.strictObject({ checkpoint: savedSize, fields: fieldList });

function viewOf(receipt: Receipt, fields: string[] | undefined): Receipt {
  return fields ? disclose(receipt, fields) : receipt;
}

export const recordRoutes = [
  route({
    method: 'GET',
    path: '/v1/episodes/:id/receipt',
    name: 'showReceipt',
    command: 'receipt',
    summary: "Read an episode's receipt",
    access: 'signed-in',
    params: episodePath,
    query: proofQuery,
    replies: { 200: ['Proved against the newest checkpoint.', receiptSchema] },
    async handle({ caller, params, query }) {
      const { id } = await findStatus(caller, params.id);
      const receipt = await readReceipt(caller.scope.tenant, id, query.checkpoint);
      if (receipt === undefined) {
        throw new CountersignError(
          'EPISODE_NOT_SEALED',
          'The episode has no receipt until it ends.',
        );
      }
      return viewOf(receipt, query.fields);
    },
  }),

  route({
    method: 'POST',
    path: '/v1/verify',
    name: 'verifyReceipt',
    command: 'verify',
    summary: "Verify a receipt against the tenant's keys",
    description:
      'This takes the server at its word. An auditor verifies offline, with keys of their own.',
    access: 'signed-in',
    body: z.strictObject({
      receipt: jsonObject,
      checkpoint: z
        .string()
        .max(RECEIPT_LIMITS.checkpointBytes)
        .optional()
        .describe('One saved earlier.'),
    }),
    bodyLimit: LARGE_BODY_BYTES,
    replies: { 200: ['Whether it is valid, and each check by name.', verificationSchema] },
    async handle({ caller, body: { receipt, checkpoint } }) {
      return verifyReceiptWith(native, receipt, {
        keys: await caller.scope.admin.keys(),
        checkpoint,
      });
    },
  }),

  publicRoute({
    method: 'GET',
    path: '/.well-known/countersign-keys',
    name: 'listPublicKeys',
    command: 'keys list',
    summary: "Read a tenant's public signing keys",
    query: z.strictObject({
      tenant: identifier.optional().describe("The server's first, unless set."),
    }),
    replies: { 200: ['What `countersign verify --key` reads.', keysSchema] },
    handle({ backend, query: { tenant } }) {
      const scope = tenant === undefined ? backend.home : backend.scopes.get(tenant);
      if (scope === undefined) {
        throw new CountersignError('NOT_FOUND', 'This server has no such tenant.');
      }
      return scope.admin.keys();
    },
  }),

  route({
    method: 'GET',
    path: '/v1/keys',
    name: 'listKeys',
    command: 'keys list',
    summary: "Read the public signing keys of the caller's tenant",
    access: 'signed-in',
    replies: { 200: ['What `countersign verify --key` reads.', keysSchema] },
    handle: ({ caller }) => caller.scope.admin.keys(),
  }),

  route({
    method: 'GET',
    path: '/v1/log/checkpoint',
    name: 'showCheckpoint',
    command: 'checkpoint',
    summary: 'Read the newest checkpoint',
    access: 'signed-in',
    replies: { 200: ['A signed note, for an auditor to save.', ['text/plain']] },
    handle: ({ caller }) => caller.scope.admin.checkpoint(),
  }),

  route({
    method: 'GET',
    path: '/v1/log/entries',
    name: 'exportLog',
    command: 'export --log',
    summary: 'Export the log',
    access: ['auditor'],
    query: z.strictObject({ from: integer(0).default(0).describe('The index to begin at.') }),
    replies: {
      200: [
        'A stream of receipts, in order, for `countersign verify`. An entry that cannot be read has a `damaged` line in its place.',
        [JSON_LINES],
      ],
    },
    handle: ({ caller, query, reply }) =>
      stream(reply, JSON_LINES, jsonLines(exportLog(caller.scope.tenant, query.from))),
  }),

  route({
    method: 'GET',
    path: '/v1/log/entries/:id',
    name: 'showEntry',
    command: 'log entry',
    summary: 'Read an entry of any kind',
    access: ['auditor'],
    params: z.object({ id: storableName }),
    query: proofQuery,
    replies: { 200: ['Proved against the newest checkpoint.', receiptSchema] },
    async handle({ caller, params, query }) {
      const receipt = await readReceipt(caller.scope.tenant, params.id, query.checkpoint);
      if (receipt === undefined) {
        throw new CountersignError('NOT_FOUND', 'The log has no such entry.');
      }
      return viewOf(receipt, query.fields);
    },
  }),
];
