import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { ActionCall, Call, RollbackCall } from '../../contracts/handlers.js';
import { Endpoint, meaningOfStatus, type Meaning } from '../http/endpoint.js';
import type { Incoming } from '../http/exchange.js';
import { authorised, type Credential } from './credential.js';
import { fenced } from './markdown.js';
import {
  parseAction,
  parseReply,
  verifierOf,
  type Performed,
  type ServiceOperation,
  type TextOptions,
} from './operation.js';

const PATH = '/graphql';
const FIELDS = 'id identifier url title priority trashed team { id }';
const CREATE = `mutation ($input: IssueCreateInput!) {
  issueCreate(input: $input) { success issue { ${FIELDS} } } }`;
const TRASH = 'mutation ($id: String!) { issueDelete(id: $id) { success } }';
/** A filter gives an empty list where `issue(id:)` gives an error that looks like any other. */
const FIND = `query ($id: ID!) {
  issues(filter: { id: { eq: $id } }, includeArchived: true, first: 1) { nodes { ${FIELDS} } } }`;

/** By an error's `type` or `code`. Any other may have come after the change. */
const REFUSALS = [
  'authentication error',
  'feature not accessible',
  'forbidden',
  'invalid input',
  'ratelimited',
  'usage limit exceeded',
  'user error',
  'GRAPHQL_VALIDATION_FAILED',
  'RATELIMITED',
];

export interface LinearOptions {
  /** A personal API key, or `Bearer ` and an OAuth token. */
  apiKey: Credential;
  origin?: string;
}

export interface LinearConnector {
  /** The target is a team's id, and the params are `{ title, description?, priority? }`. */
  createIssue(options?: TextOptions): ServiceOperation;
}

const createSchema = z.object({
  target: z.guid("must be a team's id").toLowerCase(),
  params: z.strictObject({
    title: z.string().trim().min(1).max(255),
    description: z.string().optional(),
    priority: z.int().min(0).max(4).optional(),
  }),
});

const issueSchema = z.object({
  id: z.string(),
  identifier: z.string(),
  url: z.string(),
  title: z.string(),
  priority: z.number(),
  trashed: z.boolean().nullish(),
  team: z.object({ id: z.string() }),
});
type Issue = z.infer<typeof issueSchema>;

const succeeded = z.object({ success: z.literal(true) });
const createdSchema = z.object({
  data: z.object({ issueCreate: succeeded.extend({ issue: issueSchema }) }),
});
const trashedSchema = z.object({ data: z.object({ issueDelete: succeeded }) });
const foundSchema = z.object({
  data: z.object({ issues: z.object({ nodes: z.array(issueSchema) }) }),
});
const errorSchema = z.object({
  message: z.string(),
  path: z.array(z.unknown()).optional(),
  extensions: z.object({ type: z.string().optional(), code: z.string().optional() }).optional(),
});
type GraphError = z.infer<typeof errorSchema>;

function errorsOf({ body }: Incoming): GraphError[] {
  return z.object({ errors: z.array(errorSchema) }).safeParse(body).data?.errors ?? [];
}

function isDuplicate({ message }: GraphError): boolean {
  return /conflict on insert|already exists/i.test(message);
}

/** An error below the mutation's own field arose while its answer was built, after the change. */
function isRefusal(error: GraphError): boolean {
  const { path = [], extensions: { type = '', code = '' } = {} } = error;
  const isListed = REFUSALS.includes(type) || REFUSALS.includes(code);
  return isListed && path.length <= 1 && !isDuplicate(error);
}

function meaningOf(reply: Incoming): Meaning {
  const errors = errorsOf(reply);
  if (errors.length === 0) {
    // Linear gives 400 for errors of many kinds, so that status alone proves nothing.
    return reply.status === 400 ? 'unknown' : meaningOfStatus(reply);
  }
  return reply.status < 500 && errors.every(isRefusal) ? 'refused' : 'unknown';
}

/**
 * Linear lets the caller choose an issue's id, in the form of a version 4 UUID, and takes each once.
 * The team is part of it, because another installation can arrive at the same key.
 */
function issueIdOf(team: string, key: string): string {
  const hex = createHash('sha256').update(`${team.toLowerCase()} ${key}`).digest('hex');
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');
}

function resultOf({ id, identifier, url }: Issue): object {
  return { id, identifier, url };
}

function createIssue(api: Endpoint, { markup, ...timing }: TextOptions = {}): ServiceOperation {
  async function find(call: Call & { target: string }, key: string): Promise<Issue | undefined> {
    const json = { query: FIND, variables: { id: issueIdOf(call.target, key) } };
    const reply = await api.read(call, { method: 'POST', path: PATH, json });
    return parseReply(foundSchema, reply).data.issues.nodes[0];
  }

  async function lookup(call: ActionCall): Promise<object | undefined> {
    const issue = await find(call, call.idempotencyKey);
    return issue && resultOf(issue);
  }

  async function run(call: ActionCall): Promise<object> {
    const { target: teamId, params } = parseAction(createSchema, call);
    const description = markup
      ? params.description
      : params.description && fenced(params.description);
    const input = { ...params, description, teamId, id: issueIdOf(teamId, call.idempotencyKey) };
    const json = { query: CREATE, variables: { input } };
    const reply = await api.write(call, { path: PATH, json });
    const earlier = errorsOf(reply).some(isDuplicate) ? await lookup(call) : undefined;
    return earlier ?? resultOf(parseReply(createdSchema, reply).data.issueCreate.issue);
  }

  async function rollback(call: RollbackCall): Promise<object> {
    const id = issueIdOf(call.target, call.actionKey);
    const json = { query: TRASH, variables: { id } };
    parseReply(trashedSchema, await api.write(call, { path: PATH, json }));
    return { id };
  }

  async function lookupRollback(call: RollbackCall): Promise<object | undefined> {
    const issue = await find(call, call.actionKey);
    if (issue === undefined) {
      throw new Error('The issue can no longer be seen, so it may or may not be in the trash.');
    }
    return issue.trashed ? { id: issue.id } : undefined;
  }

  async function findFault(performed: Performed): Promise<string | undefined> {
    const { target: team, params } = parseAction(createSchema, performed);
    const issue = await find(performed, performed.idempotencyKey);
    if (issue === undefined || issue.trashed) {
      return 'the issue is missing, or in the trash';
    }
    const { title, priority = issue.priority } = params;
    const isAsAsked =
      issue.team.id === team && issue.title === title && issue.priority === priority;
    return isAsAsked ? undefined : 'the issue has another team, title or priority';
  }

  return {
    action: { ...timing, idempotent: true, run, lookup, rollback, lookupRollback },
    verifier: verifierOf(findFault),
  };
}

export function linear({
  apiKey,
  origin = 'https://api.linear.app',
}: LinearOptions): LinearConnector {
  const headers = authorised(apiKey, "Linear's apiKey", (authorization) => ({ authorization }));
  const api = new Endpoint({ origin, headers, meaningOf });
  return { createIssue: (options) => createIssue(api, options) };
}
