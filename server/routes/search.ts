import { z } from 'zod';
import { EPISODE_STATES, OUTCOMES } from '../../contracts/episode.js';
import { VERDICTS } from '../../contracts/gate.js';
import { EXPORT_FORMATS, RISKS } from '../../contracts/scales.js';
import { identifier, instant, storableName } from '../../contracts/schemas/fields.js';
import { episodeIdSchema } from '../../contracts/schemas/request.js';
import {
  countEpisodes,
  DIMENSION_NAMES,
  groupEpisodes,
  searchEpisodes,
} from '../../store/episodes/search.js';
import { viewerOf } from '../auth/caller.js';
import { EXPORT_COLUMNS, exportRows, summarise } from '../episodes/export.js';
import { csvLines } from '../http/csv.js';
import { cursorSchema, page } from '../http/pages.js';
import { route } from '../http/route.js';
import { JSON_LINES, jsonLines, stream } from '../http/streams.js';
import { summarySchema } from '../../contracts/schemas/replies/episodes.js';
import { pageOf } from '../../contracts/schemas/replies/operations.js';
import { pageSize } from '../http/parameters.js';

const filterSchema = z
  .strictObject({
    decision: identifier,
    key: storableName,
    state: z.enum(EPISODE_STATES),
    outcome: z.enum(OUTCOMES),
    verdict: z.enum(VERDICTS),
    risk: z.enum(RISKS),
    actor: storableName,
    principal: storableName,
    actionType: storableName,
    subject: storableName,
    chain: storableName,
    since: instant.describe('Admitted at this time or after it.'),
    until: instant.describe('Admitted before this time.'),
  })
  .partial();

const positionSchema = z.object({
  admittedAt: z.iso.datetime({ precision: 3 }).regex(/^[12]/),
  id: episodeIdSchema,
});

const SIGHT =
  'Every filter is an exact match. Without an overseeing role, callers find the episodes that they started or that name one of their roles.';

export const searchRoutes = [
  route({
    method: 'GET',
    path: '/v1/episodes',
    name: 'listEpisodes',
    command: 'list',
    summary: 'List and search episodes',
    description: SIGHT,
    access: 'signed-in',
    query: filterSchema.extend({ limit: pageSize(50), cursor: cursorSchema(positionSchema) }),
    replies: { 200: ['The newest first.', pageOf(summarySchema)] },
    async handle({ caller, query: { limit, cursor, ...filter } }) {
      const visible = { ...filter, viewer: viewerOf(caller) };
      const found = await searchEpisodes(caller.scope.tenant, visible, {
        after: cursor,
        limit: limit + 1,
      });
      return page(found.map(summarise), limit, ({ admittedAt, id }) => ({ admittedAt, id }));
    },
  }),

  route({
    method: 'GET',
    path: '/v1/episodes/counts',
    name: 'listEpisodeCounts',
    command: 'list --count',
    summary: 'Count episodes',
    description: SIGHT,
    access: 'signed-in',
    query: filterSchema.extend({ by: z.enum(DIMENSION_NAMES).default('outcome') }),
    replies: {
      200: [
        'The total, and the 1,000 largest groups.',
        z.object({
          total: z.int(),
          by: z.enum(DIMENSION_NAMES),
          groups: z.array(z.object({ value: z.string().nullable(), count: z.int() })),
        }),
      ],
    },
    async handle({ caller, query: { by, ...filter } }) {
      const { tenant } = caller.scope;
      const visible = { ...filter, viewer: viewerOf(caller) };
      const [total, groups] = await Promise.all([
        countEpisodes(tenant, visible),
        groupEpisodes(tenant, visible, by),
      ]);
      return { total, by, groups };
    },
  }),

  route({
    method: 'GET',
    path: '/v1/episodes/export',
    name: 'exportEpisodes',
    command: 'export',
    summary: 'Export episodes',
    description: `Each line is a summary with its input. In CSV, a cell that starts like a formula gets a leading apostrophe. ${SIGHT}`,
    access: 'signed-in',
    query: filterSchema.extend({ format: z.enum(EXPORT_FORMATS).default('jsonl') }),
    replies: { 200: ['A stream, the newest first.', [JSON_LINES, 'text/csv']] },
    handle({ caller, reply, query: { format, ...filter } }) {
      const rows = exportRows(caller.scope.tenant, { ...filter, viewer: viewerOf(caller) });
      reply.header('content-disposition', `attachment; filename="episodes.${format}"`);
      return format === 'csv'
        ? stream(reply, 'text/csv', csvLines(EXPORT_COLUMNS, rows))
        : stream(reply, JSON_LINES, jsonLines(rows));
    },
  }),
];
