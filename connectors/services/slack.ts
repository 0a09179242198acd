import { z } from 'zod';
import { ActionRefused } from '../../contracts/errors.js';
import type { ActionCall, Call, RollbackCall } from '../../contracts/handlers.js';
import { Endpoint, meaningOfStatus, type Meaning, type Reply } from '../http/endpoint.js';
import type { Incoming } from '../http/exchange.js';
import type { Timing } from '../timing.js';
import { authorised, type Credential } from './credential.js';
import {
  onlyMatch,
  parseAction,
  parseReply,
  verifierOf,
  type ServiceOperation,
  type TextOptions,
} from './operation.js';

/** Slack may split longer text into several messages, of which a rollback would delete one. */
const MAX_TEXT_LENGTH = 4000;
const MAX_REPLY_BYTES = 8 * 1024 * 1024;
const EVENT_TYPE = 'countersign_action';

/** Any other error, such as `internal_error` or `fatal_error`, may follow a partial success. */
const REFUSALS = [
  'access_denied',
  'account_inactive',
  'cannot_reply_to_message',
  'cant_delete_message',
  'channel_not_found',
  'compliance_exports_prevent_deletion',
  'ekm_access_denied',
  'invalid_arguments',
  'invalid_auth',
  'invalid_metadata_format',
  'invalid_metadata_schema',
  'is_archived',
  'message_not_found',
  'metadata_must_be_sent_from_app',
  'missing_scope',
  'msg_too_long',
  'no_permission',
  'no_text',
  'not_allowed_token_type',
  'not_authed',
  'not_in_channel',
  'rate_limited',
  'ratelimited',
  'restricted_action',
  'restricted_action_non_threadable_channel',
  'restricted_action_read_only_channel',
  'restricted_action_thread_locked',
  'restricted_action_thread_only_channel',
  'team_access_not_granted',
  'token_expired',
  'token_revoked',
];

export interface SlackOptions {
  token: Credential;
  /** With the path of the Web API, as in `https://slack.com/api`. */
  origin?: string;
}

export interface SlackConnector {
  /** The target is a channel's id, and the params are `{ text, threadTs? }`. */
  postMessage(options?: TextOptions): ServiceOperation;
  /** The target is a channel's id, and the params are `{ ts }`. */
  deleteMessage(options?: Timing): ServiceOperation;
}

// Posting takes a name too, but reading and deleting do not.
const channelId = z.string().regex(/^[CDG][A-Z0-9]{2,}$/, "must be a channel's id");
const timestamp = z.string().regex(/^\d+\.\d+$/, "must be a message's ts");
const postSchema = z.object({
  target: channelId,
  params: z.strictObject({ text: z.string().min(1), threadTs: timestamp.optional() }),
});
const deleteSchema = z.object({ target: channelId, params: z.strictObject({ ts: timestamp }) });

const placeSchema = z.object({ channel: z.string(), ts: z.string() });
type Place = z.infer<typeof placeSchema>;

const statusSchema = z.object({ ok: z.boolean(), error: z.string().optional() });
const markSchema = z.object({
  event_type: z.literal(EVENT_TYPE),
  event_payload: z.object({ key: z.string() }),
});
const messagesSchema = z.object({
  messages: z.array(
    z.object({ ts: z.string(), subtype: z.string().optional(), metadata: z.unknown().optional() }),
  ),
});

function errorOf({ body }: Incoming): string {
  return statusSchema.safeParse(body).data?.error ?? '';
}

function meaningOf(reply: Incoming): Meaning {
  if (reply.status !== 200) {
    return meaningOfStatus(reply) === 'refused' ? 'refused' : 'unknown';
  }
  if (statusSchema.safeParse(reply.body).data?.ok) {
    return 'done';
  }
  return REFUSALS.includes(errorOf(reply)) ? 'refused' : 'unknown';
}

function escaped(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

/** Asks for replies, because a channel's history leaves out the messages of threads. */
async function exists(api: Endpoint, call: Call, { channel, ts }: Place): Promise<boolean> {
  const query = { channel, ts, oldest: ts, latest: ts, inclusive: true };
  const reply = await api.read(call, { path: '/conversations.replies', query });
  if (errorOf(reply) === 'thread_not_found') {
    return false;
  }
  // A deleted message that has replies leaves a tombstone in its place.
  const { messages } = parseReply(messagesSchema, reply);
  return messages.some((message) => message.ts === ts && message.subtype !== 'tombstone');
}

function remove(api: Endpoint, call: ActionCall, place: Place): Promise<Reply> {
  return api.write(call, { path: '/chat.delete', json: place });
}

function postMessage(api: Endpoint, { markup, ...timing }: TextOptions = {}): ServiceOperation {
  async function run(call: ActionCall): Promise<Place> {
    const { target: channel, params } = parseAction(postSchema, call);
    const text = markup ? params.text : escaped(params.text);
    if (text.length > MAX_TEXT_LENGTH) {
      throw new ActionRefused(`The text would be longer than ${MAX_TEXT_LENGTH} characters.`);
    }
    const json = {
      channel,
      text,
      thread_ts: params.threadTs,
      mrkdwn: markup === true,
      // To unfurl a link, Slack would fetch an address that the plan chose.
      unfurl_links: false,
      unfurl_media: false,
      metadata: { event_type: EVENT_TYPE, event_payload: { key: call.idempotencyKey } },
    };
    return parseReply(placeSchema, await api.write(call, { path: '/chat.postMessage', json }));
  }

  async function lookup(call: ActionCall): Promise<Place> {
    const { target: channel, params } = parseAction(postSchema, call);
    const path = params.threadTs ? '/conversations.replies' : '/conversations.history';
    const query = { channel, ts: params.threadTs, include_all_metadata: true, limit: 200 };
    const { messages } = parseReply(messagesSchema, await api.read(call, { path, query }));
    const marked = messages.filter(
      ({ metadata }) =>
        markSchema.safeParse(metadata).data?.event_payload.key === call.idempotencyKey,
    );
    return { channel, ts: onlyMatch(marked, 'of the messages read').ts };
  }

  async function rollback(call: RollbackCall): Promise<Place> {
    const place = placeSchema.parse(call.result);
    const reply = await remove(api, call, place);
    return errorOf(reply) === 'message_not_found' ? place : parseReply(placeSchema, reply);
  }

  async function lookupRollback(call: RollbackCall): Promise<Place | undefined> {
    const place = placeSchema.parse(call.result);
    return (await exists(api, call, place)) ? undefined : place;
  }

  return {
    action: { ...timing, run, lookup, rollback, lookupRollback },
    verifier: verifierOf(async (performed) => {
      const place = { ...placeSchema.parse(performed.result), channel: performed.target };
      return (await exists(api, performed, place))
        ? undefined
        : 'the message is not in the channel';
    }),
  };
}

function deleteMessage(api: Endpoint, timing: Timing = {}): ServiceOperation {
  function placeOf(action: { target: string; params: unknown }): Place {
    const { target: channel, params } = parseAction(deleteSchema, action);
    return { channel, ts: params.ts };
  }

  return {
    action: {
      ...timing,
      idempotent: true,
      run: async (call) => parseReply(placeSchema, await remove(api, call, placeOf(call))),
      lookup: async (call) =>
        (await exists(api, call, placeOf(call))) ? undefined : placeOf(call),
    },
    verifier: verifierOf(async (performed) =>
      (await exists(api, performed, placeOf(performed))) ? 'the message is still there' : undefined,
    ),
  };
}

export function slack({ token, origin = 'https://slack.com/api' }: SlackOptions): SlackConnector {
  const headers = authorised(token, "Slack's token", (secret) => ({
    authorization: `Bearer ${secret}`,
  }));
  const api = new Endpoint({ origin, headers, maxReplyBytes: MAX_REPLY_BYTES, meaningOf });
  return {
    postMessage: (options) => postMessage(api, options),
    deleteMessage: (options) => deleteMessage(api, options),
  };
}
