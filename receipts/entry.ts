import type { Header } from '../contracts/schemas/receipt.js';
import { fromBase64, toBase64 } from './bytes.js';
import { canonicalBytes, canonicalJson } from './canonical.js';
import { leafHash } from './merkle.js';
import type { Primitives, Signer } from './primitives.js';

export interface SignedHeader {
  header: Header;
  signature: string;
}

export function signHeader(signer: Signer, header: Header): string {
  return toBase64(signer.sign(canonicalBytes(header)));
}

export function isHeaderSigned(
  primitives: Primitives,
  { header, signature }: SignedHeader,
  publicKey: Uint8Array,
): boolean {
  return primitives.verify(publicKey, canonicalBytes(header), fromBase64(signature));
}

/** What the log's tree holds for an entry. */
export function leafOf({ header, signature }: SignedHeader): string {
  return canonicalJson({ header, signature });
}

/** In base64, as `header.previous` and a manifest name an entry. */
export function leafHashOf(primitives: Primitives, entry: SignedHeader): string {
  return toBase64(leafHash(primitives, leafOf(entry)));
}
