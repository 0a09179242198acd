import { z } from 'zod';
import { INSPECTORS, BACKTESTERS, OVERSEERS } from '../../contracts/principal.js';
import {
  backtestRequestSchema,
  counterfactualRequestSchema,
} from '../../contracts/schemas/insights.js';
import {
  backtestSchema,
  counterfactualsSchema,
  historyFileSchema,
  replaySchema,
} from '../../contracts/schemas/replies/backtests.js';
import { findStatus } from '../episodes/status.js';
import { LARGE_BODY_BYTES } from '../http/json-body.js';
import { occupy } from '../http/long-work.js';
import { episodePath } from '../http/parameters.js';
import { route, type Call } from '../http/route.js';
import { JSON_LINES, jsonLines, stream } from '../http/streams.js';

async function idOf({ caller, params }: Call<{ id: string }>): Promise<string> {
  return (await findStatus(caller, params.id)).id;
}

export const replayRoutes = [
  route({
    method: 'GET',
    path: '/v1/episodes/:id/replay',
    name: 'replayEpisode',
    command: 'replay',
    summary: "Replay an episode: its history on today's code, and the gate under two policies",
    access: OVERSEERS,
    params: episodePath,
    replies: { 200: ['Each part says what differs, or why it was not replayed.', replaySchema] },
    async handle(call) {
      await occupy(call);
      return call.caller.scope.admin.insights.replay(await idOf(call));
    },
  }),
  route({
    method: 'GET',
    path: '/v1/episodes/:id/history',
    name: 'exportHistory',
    command: 'history export',
    summary: "Export an episode's workflow history",
    access: INSPECTORS,
    params: episodePath,
    replies: { 200: ['What `countersign replay FILE` reads.', historyFileSchema] },
    handle: async (call) => call.caller.scope.admin.insights.history(await idOf(call)),
  }),
  route({
    method: 'POST',
    path: '/v1/episodes/:id/history/archive',
    name: 'archiveHistory',
    command: 'history archive',
    summary: "Keep an episode's workflow history in Postgres",
    access: INSPECTORS,
    params: episodePath,
    replies: { 200: ['It is archived.', z.object({ episode: z.string(), runs: z.int() })] },
    handle: async (call) => call.caller.scope.admin.insights.archiveHistory(await idOf(call)),
  }),
  route({
    method: 'POST',
    path: '/v1/episodes/:id/counterfactuals',
    name: 'evaluateCounterfactuals',
    command: 'counterfactuals',
    summary: 'Ask the gate about an episode with other input, context or documents',
    access: OVERSEERS,
    params: episodePath,
    body: counterfactualRequestSchema,
    bodyLimit: LARGE_BODY_BYTES,
    replies: { 200: ['There is no effect and no entry.', counterfactualsSchema] },
    handle: async (call) =>
      call.caller.scope.admin.insights.counterfactuals(await idOf(call), call.body),
  }),
  route({
    method: 'POST',
    path: '/v1/backtests',
    name: 'backtestPolicy',
    command: 'policy backtest',
    summary: 'Run sealed episodes through candidate documents',
    description: 'The result is kept for whoever reviews the release of those documents.',
    access: BACKTESTERS,
    body: backtestRequestSchema,
    bodyLimit: LARGE_BODY_BYTES,
    replies: { 200: ['What would have changed.', backtestSchema] },
    async handle(call) {
      await occupy(call);
      return call.caller.scope.admin.insights.backtest(call.body, call.gone);
    },
  }),
  route({
    method: 'POST',
    path: '/v1/backtests/stream',
    name: 'streamPolicyBacktest',
    command: 'policy backtest',
    summary: 'The same, with progress',
    access: BACKTESTERS,
    body: backtestRequestSchema,
    bodyLimit: LARGE_BODY_BYTES,
    replies: { 200: ['Lines of `{progress: {done, total}}`, and last `{result}`.', [JSON_LINES]] },
    async handle(call) {
      await occupy(call);
      const lines = await call.caller.scope.admin.insights.streamBacktest(call.body);
      return stream(call.reply, JSON_LINES, jsonLines(lines));
    },
  }),
];
