import { z } from 'zod';
import { ActionRefused } from '../../contracts/errors.js';
import type { ActionCall, RollbackCall } from '../../contracts/handlers.js';
import type { Address } from '../http/address.js';
import { Endpoint, meaningOfStatus, retryAfterMs, type Meaning } from '../http/endpoint.js';
import type { Incoming } from '../http/exchange.js';
import type { Timing } from '../timing.js';
import { authorised, type Credential } from './credential.js';
import { fenced } from './markdown.js';
import {
  onlyMatch,
  parseAction,
  parseReply,
  verifierOf,
  type Performed,
  type ServiceOperation,
  type TextOptions,
} from './operation.js';

const MAX_BODY_LENGTH = 65_536;
/** A page of a hundred issues, each with its whole body. */
const MAX_REPLY_BYTES = 8 * 1024 * 1024;
/** The repository has moved, or the head is no longer the pinned one. */
const ALSO_REFUSALS = [301, 307, 409];
const PULL = '/repos/{owner}/{repository}/pulls/{number}';
const ISSUES = '/repos/{owner}/{repository}/issues';

export interface GitHubOptions {
  token: Credential;
  /** For GitHub Enterprise Server, `https://HOST/api/v3`. */
  origin?: string;
}

export interface GitHubConnector {
  /** The target is `owner/repository#number`, and the params are `{ sha, method? }`. */
  mergePullRequest(options?: Timing): ServiceOperation;
  /** The target is `owner/repository`, and the params are `{ title, body?, labels? }`. */
  openIssue(options?: TextOptions): ServiceOperation;
}

function placeOf(target: string): Record<string, string> {
  const [owner = '', repository = '', number = ''] = target.split(/[/#]/);
  return { owner, repository, number };
}

const mergeSchema = z.object({
  target: z
    .string()
    .regex(/^[\w-]+\/[\w.-]+#[1-9]\d*$/, 'must be owner/repository#number')
    .transform(placeOf),
  params: z.strictObject({
    sha: z.string().regex(/^([0-9a-f]{40}|[0-9a-f]{64})$/, 'must be a whole commit hash'),
    method: z.enum(['merge', 'squash', 'rebase']).optional(),
  }),
});
const openSchema = z.object({
  target: z
    .string()
    .regex(/^[\w-]+\/[\w.-]+$/, 'must be owner/repository')
    .transform(placeOf),
  params: z.strictObject({
    title: z.string().trim().min(1).max(256),
    body: z.string().default(''),
    labels: z.array(z.string().min(1).max(50)).max(100).default([]),
  }),
});

const mergedSchema = z.object({ merged: z.boolean(), sha: z.string().nullish() });
const pullSchema = z.object({
  merged: z.boolean(),
  merge_commit_sha: z.string().nullable(),
  head: z.object({ sha: z.string() }),
});
const numberedSchema = z.object({ number: z.int() });
const issueSchema = numberedSchema.extend({
  html_url: z.string(),
  state: z.string(),
  title: z.string(),
  body: z.string().nullish(),
  labels: z.array(
    z.union([z.string(), z.object({ name: z.string() }).transform(({ name }) => name)]),
  ),
});
type Issue = z.infer<typeof issueSchema>;

function meaningOf(reply: Incoming): Meaning {
  return ALSO_REFUSALS.includes(reply.status) ? 'refused' : meaningOfStatus(reply);
}

function waitMsOf(reply: Incoming): number | undefined {
  const resetAt = Number(reply.headers.get('x-ratelimit-reset') ?? NaN) * 1000;
  const isSpent = reply.headers.get('x-ratelimit-remaining') === '0';
  return retryAfterMs(reply) ?? (isSpent ? resetAt - Date.now() : undefined);
}

function mergePullRequest(api: Endpoint, timing: Timing = {}): ServiceOperation {
  async function run(call: ActionCall): Promise<unknown> {
    const { target: values, params } = parseAction(mergeSchema, call);
    const json = { sha: params.sha, merge_method: params.method };
    const reply = await api.write(call, { method: 'PUT', path: `${PULL}/merge`, values, json });
    const { merged, sha } = parseReply(mergedSchema, reply);
    if (!merged) {
      throw new ActionRefused('GitHub answered that it did not merge the pull request.');
    }
    return { commit: sha };
  }

  async function lookup(call: ActionCall | Performed): Promise<object | undefined> {
    const { target: values, params } = parseAction(mergeSchema, call);
    const pull = parseReply(pullSchema, await api.read(call, { path: PULL, values }));
    const isMerged = pull.merged && pull.head.sha === params.sha;
    return isMerged ? { commit: pull.merge_commit_sha } : undefined;
  }

  return {
    action: { ...timing, idempotent: true, run, lookup },
    verifier: verifierOf(async (performed) =>
      (await lookup(performed)) ? undefined : 'the pull request is not merged at the pinned head',
    ),
  };
}

/** It counts only at the very start of a body, where no plan's text ever stands. */
function markerOf({ idempotencyKey }: ActionCall | Performed): string {
  return `<!-- countersign ${idempotencyKey} -->`;
}

function resultOf({ number, html_url: url }: Issue): object {
  return { number, url };
}

function plain(text: string): string {
  return text.replaceAll('\r\n', '\n').trim();
}

function openIssue(api: Endpoint, { markup, ...timing }: TextOptions = {}): ServiceOperation {
  function draftOf(call: ActionCall | Performed): z.infer<typeof openSchema>['params'] {
    const { params } = parseAction(openSchema, call);
    const body = `${markerOf(call)}\n\n${markup ? params.body : fenced(params.body)}`;
    if (body.length > MAX_BODY_LENGTH) {
      throw new ActionRefused(`The body would be longer than ${MAX_BODY_LENGTH} characters.`);
    }
    return { ...params, body };
  }

  function addressOf(call: RollbackCall | Performed): Address {
    const { number } = numberedSchema.parse(call.result);
    return { path: `${ISSUES}/{number}`, values: { ...placeOf(call.target), number } };
  }

  async function run(call: ActionCall): Promise<object> {
    const message = { path: ISSUES, values: placeOf(call.target), json: draftOf(call) };
    return resultOf(parseReply(issueSchema, await api.write(call, message)));
  }

  // The list is read, and not the search, whose index lags.
  async function lookup(call: ActionCall): Promise<object> {
    const { target: values } = parseAction(openSchema, call);
    const query = { state: 'all', sort: 'created', direction: 'desc', per_page: 100 };
    const reply = await api.read(call, { path: ISSUES, values, query });
    const issues = parseReply(z.array(issueSchema), reply);
    const marked = issues.filter(({ body }) => body?.startsWith(markerOf(call)));
    return resultOf(onlyMatch(marked, 'of the newest issues'));
  }

  async function rollback(call: RollbackCall): Promise<object> {
    const json = { state: 'closed', state_reason: 'not_planned' };
    const reply = await api.write(call, { ...addressOf(call), method: 'PATCH', json });
    const issue = parseReply(issueSchema, reply);
    if (issue.state !== 'closed') {
      throw new ActionRefused('GitHub left the issue open.');
    }
    return resultOf(issue);
  }

  async function lookupRollback(call: RollbackCall): Promise<object | undefined> {
    const issue = parseReply(issueSchema, await api.read(call, addressOf(call)));
    return issue.state === 'closed' ? resultOf(issue) : undefined;
  }

  async function findFault(performed: Performed): Promise<string | undefined> {
    const { title, body, labels } = draftOf(performed);
    const issue = parseReply(issueSchema, await api.read(performed, addressOf(performed)));
    if (issue.title !== title || plain(issue.body ?? '') !== plain(body)) {
      return 'the issue has another title or body';
    }
    // GitHub drops labels without a word if the token may not push.
    const given = issue.labels.map((label) => label.toLowerCase());
    const hasLabels = labels.every((label) => given.includes(label.toLowerCase()));
    return hasLabels ? undefined : 'the issue lacks a label';
  }

  return {
    action: { ...timing, run, lookup, rollback, lookupRollback },
    verifier: verifierOf(findFault),
  };
}

export function github({
  token,
  origin = 'https://api.github.com',
}: GitHubOptions): GitHubConnector {
  const headers = authorised(token, "GitHub's token", (secret) => ({
    authorization: `Bearer ${secret}`,
    accept: 'application/vnd.github+json',
    'user-agent': 'countersign',
    'x-github-api-version': '2022-11-28',
  }));
  const maxReplyBytes = MAX_REPLY_BYTES;
  const api = new Endpoint({ origin, headers, maxReplyBytes, meaningOf, waitMsOf });
  return {
    mergePullRequest: (options) => mergePullRequest(api, options),
    openIssue: (options) => openIssue(api, options),
  };
}
