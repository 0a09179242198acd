/** `countersign/server`: the HTTP API, by itself or inside your own Fastify app. */
export { CountersignError, type ErrorCode } from '../contracts/errors.js';
export { countersignApi } from './api.js';
export { createServer, type CountersignServer, type ServerOptions } from './create-server.js';
export type { ApiOptions, OidcOptions } from './settings.js';
