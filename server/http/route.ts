import type { FastifyReply, FastifyRequest } from 'fastify';
import type { z } from 'zod';
import type { Access, Caller } from '../auth/caller.js';
import type { Backend } from '../backend.js';
import type { Limit } from './rate-limits.js';

/** What a public route is given. Its three inputs have passed their schemas. */
export interface PublicCall<Params = unknown, Query = unknown, Body = unknown> {
  params: Params;
  query: Query;
  body: Body;
  backend: Backend;
  request: FastifyRequest;
  reply: FastifyReply;
  /** Aborted when the caller hangs up. */
  gone: AbortSignal;
  traceparent?: string;
  limit: Limit;
}

export interface Call<Params = unknown, Query = unknown, Body = unknown> extends PublicCall<
  Params,
  Query,
  Body
> {
  caller: Caller;
  /** Counts one more request against the rate limits, and throws past them. */
  spend: () => Promise<void>;
}

/** A reply is JSON of a schema, or text of these media types, or empty. */
export type Reply = [description: string, content?: z.ZodType | string[]];

interface Shape<Params, Query, Body> {
  method: 'GET' | 'POST';
  path: string;
  /** Its `operationId`, which generated clients turn into a method's name. */
  name: string;
  /** The words after `countersign` that do the same, with any flag that picks this route. */
  command?: string | readonly string[];
  summary: string;
  description?: string;
  params?: z.ZodType<Params>;
  query?: z.ZodType<Query>;
  body?: z.ZodType<Body>;
  bodyLimit?: number;
  /** The headers that it reads, with what each means. */
  headers?: Record<string, string>;
  replies: Record<number, Reply>;
}

export interface GuardedRoute<Params = unknown, Query = unknown, Body = unknown> extends Shape<
  Params,
  Query,
  Body
> {
  access: Access;
  /** The Temporal UI's pages may call it, with the sign-in cookie. */
  isForTemporalUi?: boolean;
  handle(call: Call<Params, Query, Body>): unknown;
}

export interface PublicRoute<Params = unknown, Query = unknown, Body = unknown> extends Shape<
  Params,
  Query,
  Body
> {
  access: 'public';
  /** It is neither limited nor logged, since an orchestrator asks all the time. */
  isProbe?: boolean;
  /** A form's own access decides who may call it. */
  isForSubmitters?: boolean;
  handle(call: PublicCall<Params, Query, Body>): unknown;
}

/** The server, its guard and the OpenAPI document are all made from these. */
export type Route = GuardedRoute | PublicRoute;

export function route<Params, Query, Body>(definition: GuardedRoute<Params, Query, Body>): Route {
  return definition;
}

export function publicRoute<Params, Query, Body>(
  definition: Omit<PublicRoute<Params, Query, Body>, 'access'>,
): Route {
  return { ...definition, access: 'public' };
}
