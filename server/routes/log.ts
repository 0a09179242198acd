import { z } from 'zod';
import { CountersignError } from '../../contracts/errors.js';
import {
  consistencyProofSchema,
  inclusionProofSchema,
  keyHistorySchema,
} from '../../contracts/schemas/log.js';
import {
  proveConsistency,
  proveInclusion,
  readHead,
  readLeafHash,
} from '../../store/log/proofs.js';
import { readKeyHistory } from '../../store/log/read.js';
import type { Tenant } from '../../store/tenant.js';
import { route } from '../http/route.js';
import { integer } from '../http/parameters.js';

const treeSize = integer(1)
  .optional()
  .describe('The size of a checkpoint. The newest, unless set.');

function invalid(message: string): CountersignError {
  return new CountersignError('REQUEST_INVALID', message);
}

async function sizeOf(tenant: Tenant, asked: number | undefined): Promise<number> {
  const { size } = await readHead(tenant);
  if (asked !== undefined && asked > size) {
    throw invalid(`No checkpoint has the size ${asked}: the log holds ${size} entries.`);
  }
  return asked ?? size;
}

export const logRoutes = [
  route({
    method: 'GET',
    path: '/v1/log/proofs/inclusion',
    name: 'proveInclusion',
    command: 'log proof inclusion',
    summary: 'Prove that a checkpoint covers an entry',
    access: 'signed-in',
    query: z.strictObject({ index: integer(0).describe("The entry's index."), size: treeSize }),
    replies: { 200: ['An RFC 6962 audit path, in base64.', inclusionProofSchema] },
    async handle({ caller, query }) {
      const { tenant } = caller.scope;
      const { index } = query;
      const size = await sizeOf(tenant, query.size);
      if (index >= size) {
        throw invalid(`A log of ${size} entries has no entry ${index}. The first has the index 0.`);
      }
      const [path] = await proveInclusion(tenant, [index], size);
      return { index, size, leafHash: await readLeafHash(tenant, index), path };
    },
  }),

  route({
    method: 'GET',
    path: '/v1/log/proofs/consistency',
    name: 'proveConsistency',
    command: 'log proof consistency',
    summary: 'Prove that one checkpoint extends another',
    access: 'signed-in',
    query: z.strictObject({
      from: integer(1).describe('The size of the older checkpoint.'),
      to: treeSize,
    }),
    replies: { 200: ['An RFC 6962 consistency proof, in base64.', consistencyProofSchema] },
    async handle({ caller, query }) {
      const { tenant } = caller.scope;
      const { from } = query;
      const to = await sizeOf(tenant, query.to);
      if (query.to !== undefined && from > to) {
        throw invalid('"from" must not be larger than "to".');
      }
      return { from, to, path: (await proveConsistency(tenant, from, to)).path };
    },
  }),

  route({
    method: 'GET',
    path: '/v1/log/proofs/keys',
    name: 'proveKeys',
    command: 'log keys',
    summary: 'Prove how the signing key came to be that of a checkpoint',
    access: 'signed-in',
    query: z.strictObject({ size: treeSize }),
    replies: {
      200: [
        'Each `created`, `rotated` and `compromised` key entry, with its audit path.',
        keyHistorySchema,
      ],
    },
    async handle({ caller, query }) {
      const { tenant } = caller.scope;
      const size = await sizeOf(tenant, query.size);
      const entries = await readKeyHistory(tenant, size);
      const indexes = entries.map(({ header }) => header.index);
      const paths = await proveInclusion(tenant, indexes, size);
      return { size, entries: entries.map((entry, place) => ({ entry, path: paths[place] })) };
    },
  }),
];
