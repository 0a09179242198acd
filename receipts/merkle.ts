/** RFC 6962 Merkle trees. Sizes reach 2^53, so nothing here uses the 32-bit operators. */
export * from './merkle-proofs.js';
export * from './merkle-tree.js';
