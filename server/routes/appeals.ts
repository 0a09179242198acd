import { z } from 'zod';
import { APPEAL_HANDLERS, APPELLANTS } from '../../contracts/appeal.js';
import { OVERSEERS } from '../../contracts/principal.js';
import { EXPORT_FORMATS } from '../../contracts/scales.js';
import {
  appealFilterSchema,
  appealStepSchema,
  newAppealSchema,
  remedySchema,
} from '../../contracts/schemas/appeal.js';
import { storableName } from '../../contracts/schemas/fields.js';
import {
  appealCaseSchema,
  appealSchema,
  transparencySchema,
  type Appeal,
} from '../../contracts/schemas/replies/appeals.js';
import { pageOf } from '../../contracts/schemas/replies/operations.js';
import { native } from '../../receipts/native.js';
import { episodeIdOf } from '../../receipts/requests.js';
import { checkOverturned, recordRemedy } from '../../store/appeals/advance.js';
import { appealNotFound, listAppeals, readAppeal } from '../../store/appeals/read.js';
import { appealRows, columnsFor } from '../appeals/export.js';
import { checkRemedy, remedyRequest } from '../appeals/remedy.js';
import { checkAccess, holds, type Caller } from '../auth/caller.js';
import { startEpisode } from '../episodes/start.js';
import { findStatus } from '../episodes/status.js';
import { csvLines } from '../http/csv.js';
import { cursorSchema, page } from '../http/pages.js';
import { flag, pageSize } from '../http/parameters.js';
import { route } from '../http/route.js';
import { JSON_LINES, jsonLines, stream } from '../http/streams.js';

const REMEDY_WAIT_MS = 10_000;

const params = z.object({ id: storableName });
const reportFilter = appealFilterSchema.omit({ episode: true });

/** Those who do not oversee see their own. */
async function findAppeal(caller: Caller, id: string): Promise<Appeal> {
  const appeal = await readAppeal(caller.scope.tenant, id);
  if (!holds(caller, OVERSEERS) && appeal.appellant !== caller.principal.id) {
    throw appealNotFound();
  }
  return appeal;
}

export const appealRoutes = [
  route({
    method: 'POST',
    path: '/v1/appeals',
    name: 'submitAppeal',
    command: 'appeals submit',
    summary: 'Appeal a sealed episode',
    description: 'A requester appeals its own episodes.',
    access: APPELLANTS,
    body: newAppealSchema,
    replies: { 201: ['It is submitted.', appealSchema] },
    async handle({ caller, body, reply }) {
      await findStatus(caller, body.episode);
      reply.code(201);
      return caller.scope.admin.appeals.submit({ ...body, by: caller.principal.id });
    },
  }),
  route({
    method: 'GET',
    path: '/v1/appeals',
    name: 'listAppeals',
    command: 'appeals list',
    summary: 'List appeals',
    access: APPELLANTS,
    query: appealFilterSchema.extend({ limit: pageSize(), cursor: cursorSchema(z.int()) }),
    replies: { 200: ['The newest first.', pageOf(appealSchema)] },
    async handle({ caller, query: { limit, cursor: before, ...filter } }) {
      const appellant = holds(caller, OVERSEERS) ? undefined : caller.principal.id;
      const found = await listAppeals(caller.scope.tenant, {
        ...filter,
        appellant,
        before,
        limit: limit + 1,
      });
      const { items, next } = page(found, limit, ({ number }) => number);
      return { items: items.map(({ number, ...appeal }) => appeal), next };
    },
  }),
  route({
    method: 'GET',
    path: '/v1/appeals/report',
    name: 'reportAppeals',
    command: 'appeals report',
    summary: 'Read the transparency report',
    access: OVERSEERS,
    query: reportFilter,
    replies: { 200: ['Of the appeals that were submitted in the period.', transparencySchema] },
    handle: ({ caller, query }) => caller.scope.admin.appeals.report(query),
  }),
  route({
    method: 'GET',
    path: '/v1/appeals/export',
    name: 'exportAppeals',
    command: 'appeals export',
    summary: 'Export the rows behind the transparency report',
    description: 'Only an auditor gets identifiers, and only by asking for them.',
    access: OVERSEERS,
    query: reportFilter.extend({
      format: z.enum(EXPORT_FORMATS).default('jsonl'),
      identifiers: flag,
    }),
    replies: { 200: ['The newest first.', [JSON_LINES, 'text/csv']] },
    async handle({ caller, query: { format, identifiers, ...filter }, request, reply }) {
      await checkAccess(caller, identifiers ? ['auditor'] : OVERSEERS, request);
      const columns = columnsFor(identifiers);
      const rows = appealRows(caller.scope.tenant, filter, columns);
      return format === 'csv'
        ? stream(reply, 'text/csv', csvLines(columns, rows))
        : stream(reply, JSON_LINES, jsonLines(rows));
    },
  }),
  route({
    method: 'GET',
    path: '/v1/appeals/:id',
    name: 'showAppeal',
    command: 'appeals show',
    summary: 'Reconstruct a case, with its timeline and the versions in force',
    access: APPELLANTS,
    params,
    replies: { 200: ['All of it is from the log.', appealCaseSchema] },
    async handle({ caller, params: { id } }) {
      await findStatus(caller, (await findAppeal(caller, id)).episode);
      return caller.scope.admin.appeals.get(id);
    },
  }),
  route({
    method: 'POST',
    path: '/v1/appeals/:id/steps',
    name: 'advanceAppeal',
    command: 'appeals advance',
    summary: 'Triage an appeal, take it into review, resolve it or reject it',
    description: 'The caller must not have appealed, voted on the episode or asked for it.',
    access: APPEAL_HANDLERS,
    params,
    body: appealStepSchema,
    replies: { 200: ['As it now stands.', appealSchema] },
    handle: ({ caller, params: { id }, body }) =>
      caller.scope.admin.appeals.advance(id, { ...body, by: caller.principal.id }),
  }),
  route({
    method: 'POST',
    path: '/v1/appeals/:id/remedy',
    name: 'remedyAppeal',
    command: 'appeals remedy',
    summary: 'Start the one new episode that a reversal or a modification leads to',
    description: "It is the caller's own request, and faces the gate like any other.",
    access: ['requester'],
    params,
    body: remedySchema,
    replies: { 200: ['`remedy` is the id of the episode.', appealSchema] },
    async handle(call) {
      const { caller, params, body, gone, traceparent } = call;
      const { tenant } = caller.scope;
      const appeal = await findAppeal(caller, params.id);
      checkOverturned(appeal);
      const request = await remedyRequest(tenant, appeal, body);
      const remedy = episodeIdOf(native, tenant.name, request);
      if ((appeal.remedy ?? remedy) === remedy) {
        await checkRemedy(call, request);
      }
      await recordRemedy(tenant, appeal, { remedy, by: caller.principal.id });
      const waitUntil = performance.now() + REMEDY_WAIT_MS;
      await startEpisode(request, { caller, traceparent, waitUntil, stops: [gone] });
      return { ...appeal, remedy };
    },
  }),
];
