/** `countersign`: what a configuration file needs. It loads neither Temporal nor Postgres. */
export { invariantCheck, readAfterWrite, type ReadAfterWrite } from './connectors/verifiers.js';
export * from './contracts/authoring.js';
