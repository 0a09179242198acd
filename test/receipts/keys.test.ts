import { createPublicKey, generateKeyPairSync } from 'node:crypto';
import { expect, test } from 'vitest';
import { toBase64Url } from '../../receipts/bytes.js';
import { keyIdOf, parseKeys } from '../../receipts/keys.js';
import { portable } from '../../receipts/primitives.js';
import { first, jwkOf, second } from './sample-log.js';

const jwk = jwkOf(first);
const toPem = (key, type = 'spki') => key.export({ format: 'pem', type });
const pemOf = (signer) => toPem(createPublicKey({ key: jwkOf(signer), format: 'jwk' }));
const withKid = (signer) => ({ ...jwkOf(signer), kid: keyIdOf(portable, signer.publicKey) });
const other = generateKeyPairSync('x25519').publicKey;
const { privateKey } = generateKeyPairSync('ed25519');

test('the key id is the thumbprint of RFC 8037 appendix A.3', () => {
  const publicKey = Buffer.from('11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo', 'base64url');
  expect(keyIdOf(portable, publicKey)).toBe('kPrK_qmxVWaYVA9wwBF6Iuo3vVzz7TxHCTwXBygrS4k');
});

test('reads a JWK, with or without a byte-order mark', () => {
  expect(parseKeys(JSON.stringify(jwk))).toEqual([withKid(first)]);
  expect(parseKeys(`\uFEFF${JSON.stringify(jwk)}`)).toEqual([withKid(first)]);
});

test('reads a set, keeping states and passing over keys of other types', () => {
  const retired = { ...withKid(second), state: 'compromised' };
  const keys = [{ ...jwk, use: 'sig' }, other.export({ format: 'jwk' }), retired];
  expect(parseKeys(JSON.stringify({ keys }))).toEqual([withKid(first), retired]);
});

test('reads several PEM blocks, with text between them and any line ending', () => {
  const text = `${pemOf(first)}\n# since March\n${pemOf(second).replaceAll('\n', '\r\n')}`;
  expect(parseKeys(text)).toEqual([withKid(first), withKid(second)]);
});

test.each([
  ['a private JWK', privateKey.export({ format: 'jwk' }), /private key/],
  ['a private PEM beside a public one', pemOf(first) + toPem(privateKey, 'pkcs8'), /private key/],
  ['a kid of its own choosing', { ...jwk, kid: 'main' }, /thumbprint/],
  ['a state that is not text', { ...jwk, state: ['compromised'] }, /state/],
  ['a short key', { ...jwk, x: 'AAAA' }, /damaged/],
  ['a key of small order', { ...jwk, x: toBase64Url(new Uint8Array(32)) }, /small order/],
  ['a PEM of another type', toPem(other), /not Ed25519/],
  ['a PEM that was cut short', pemOf(first) + pemOf(second).slice(0, 60), /PEM block/],
  ['an empty set', { keys: [] }, /No Ed25519 public key/],
  ['a JWK under a comment', `// ours\n${JSON.stringify(jwk)}`, /not valid JSON/],
  ['prose', 'the key', /No Ed25519 public key/],
  [
    'broken JSON, without quoting it',
    '{"d": secret}',
    /^The key text is not valid JSON (?!.*secret)/,
  ],
])('refuses %s', (_name, source, message) => {
  const text = typeof source === 'string' ? source : JSON.stringify(source);
  expect(() => parseKeys(text)).toThrow(message);
  expect(() => parseKeys(text)).toThrow(expect.objectContaining({ code: 'KEY_INVALID' }));
});
