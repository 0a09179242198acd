/** `countersign/connectors`: ready handlers. */
export { invariantCheck, readAfterWrite, type ReadAfterWrite } from './verifiers.js';
