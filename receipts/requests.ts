import type { Signature } from '../contracts/protocol.js';
import type { EpisodeRequest } from '../contracts/schemas/request.js';
import { fromBase64, toBase64, toHex, utf8 } from './bytes.js';
import { canonicalJson } from './canonical.js';
import type { Primitives, Signer } from './primitives.js';

type Hasher = Pick<Primitives, 'sha256'>;

/** The id of an episode, and of its workflow. The same key always leads to the same one. */
export function episodeIdOf(
  primitives: Hasher,
  tenant: string,
  { decision, key }: Pick<EpisodeRequest, 'decision' | 'key'>,
): string {
  const hash = primitives.sha256(utf8(canonicalJson([tenant, decision, key])));
  return `ep_${toHex(hash.subarray(0, 16))}`;
}

export function requestHashOf(primitives: Hasher, request: object): string {
  return toBase64(primitives.sha256(utf8(canonicalJson(request))));
}

/** What a principal signs in order to be named as its sender. */
type Signable = 'request' | 'report';

function signedBytes(what: Signable, episode: string, hash: string): Uint8Array {
  return utf8(canonicalJson({ format: `countersign/1/${what}`, episode, hash }));
}

export function signRequest(
  signer: Signer,
  episode: string,
  hash: string,
  what: Signable = 'request',
): Signature {
  return {
    publicKey: toBase64(signer.publicKey),
    signature: toBase64(signer.sign(signedBytes(what, episode, hash))),
  };
}

export function isRequestSigned(
  primitives: Primitives,
  signed: Signature,
  episode: string,
  hash: string,
  what: Signable = 'request',
): boolean {
  try {
    const message = signedBytes(what, episode, hash);
    return primitives.verify(fromBase64(signed.publicKey), message, fromBase64(signed.signature));
  } catch {
    return false;
  }
}
