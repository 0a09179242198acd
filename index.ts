/** `countersign`: what a configuration file needs. It loads neither Temporal nor Postgres. */
export * from './connectors/index.js';
export * from './contracts/authoring.js';
