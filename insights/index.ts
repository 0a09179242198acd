/** `countersign/evidence`: packets and dossiers, offline. Unlike `countersign/verify` it loads the gate. */
export type { Bundle } from '../contracts/schemas/bundle.js';
export type { BundleOptions, BundleVerification } from '../receipts/bundle.js';
export { discloseBundle } from '../receipts/view.js';
export { verifyBundle } from './verify-bundle.js';
