import { EncryptJWT, jwtDecrypt } from 'jose';
import { z } from 'zod';
import { CountersignError } from '../../contracts/errors.js';
import { fromBase64 } from '../../receipts/bytes.js';
import { closeSession, openSession } from '../../store/sessions.js';
import { callerOfToken, checkActive, comesFrom } from '../auth/authenticate.js';
import { ATTEMPT_COOKIE, readCookie, SESSION_COOKIE, setCookie } from '../auth/cookies.js';
import { callerOfClaims } from '../auth/identities.js';
import type { Attempt, Provider } from '../auth/provider.js';
import { listingRefusals, SignInRefused } from '../auth/refusal.js';
import { TOKEN_PAGE, TOKEN_SCRIPT } from '../auth/token-page.js';
import type { Backend } from '../backend.js';
import { publicRoute, route } from '../http/route.js';

const ATTEMPT_LIFE_MS = 600_000;
const SESSION_LIFE_MS = 8 * 3_600_000;
/** A stranger can send this body, so it is kept small. */
const TOKEN_BODY_BYTES = 1024;
const CALLBACK = '/auth/callback';

function browserSignIn({ provider, settings: { publicUrl } }: Backend): {
  provider: Provider;
  publicUrl: string;
} {
  if (!provider?.settings.clientId || !publicUrl) {
    throw new CountersignError('NOT_FOUND', 'Browser sign-in is not set up on this server.');
  }
  return { provider, publicUrl };
}

function publicUrlOf({ settings: { publicUrl } }: Backend): string {
  if (!publicUrl) {
    const message = 'Browser sign-in needs COUNTERSIGN_PUBLIC_URL, which this server lacks.';
    throw new CountersignError('NOT_FOUND', message);
  }
  return publicUrl;
}

/** Every server has the same key, so a browser may come back to another than the one it left. */
function attemptKey({ home }: Backend): Uint8Array {
  return fromBase64(home.tenant.keyedHash('sign-in cookie', null));
}

const login = publicRoute({
  method: 'GET',
  path: '/auth/login',
  name: 'signIn',
  summary: 'Sign a browser in',
  query: z.strictObject({
    next: z
      .string()
      .regex(/^\/[!-~]{0,1000}$/, 'must be a path on this server')
      .default('/')
      .describe('The path on this server to go to afterwards.'),
  }),
  replies: { 302: ['To the identity provider.'] },
  async handle({ backend, query, reply }) {
    const { provider, publicUrl } = browserSignIn(backend);
    const { url, attempt } = await provider.begin(publicUrl + CALLBACK);
    const value = await new EncryptJWT({ ...attempt, ...query })
      .setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
      .setExpirationTime(new Date(Date.now() + ATTEMPT_LIFE_MS))
      .encrypt(attemptKey(backend));
    setCookie(reply, publicUrl, { name: ATTEMPT_COOKIE, value, lifeMs: ATTEMPT_LIFE_MS });
    return reply.redirect(url);
  },
});

const callback = publicRoute({
  method: 'GET',
  path: CALLBACK,
  name: 'finishSignIn',
  summary: 'Take a browser back from the identity provider',
  query: z.looseObject({}),
  replies: { 302: ['Signed in for eight hours.'] },
  handle({ backend, request, reply }) {
    const { provider, publicUrl } = browserSignIn(backend);
    setCookie(reply, publicUrl, { name: ATTEMPT_COOKIE, value: '', lifeMs: 0 });
    return listingRefusals(backend, request, async () => {
      const sealed = readCookie(request, ATTEMPT_COOKIE) ?? '';
      const { payload } = await jwtDecrypt<Attempt & { next: string }>(
        sealed,
        attemptKey(backend),
      ).catch(() => {
        throw new SignInRefused('OIDC_SIGN_IN_FAILED');
      });
      const url = new URL(publicUrl + CALLBACK + new URL(request.url, publicUrl).search);
      const claims = await provider.finish(url, payload);
      const { scope, principal } = checkActive(
        await callerOfClaims(backend, provider.settings, claims),
      );
      const value = await openSession(scope.tenant, principal.id, SESSION_LIFE_MS);
      setCookie(reply, publicUrl, { name: SESSION_COOKIE, value, lifeMs: SESSION_LIFE_MS });
      return reply.redirect(publicUrl + payload.next);
    });
  },
});

const tokenPage = publicRoute({
  method: 'GET',
  path: '/auth/token',
  name: 'getTokenPage',
  summary: 'Show a page that asks for a token',
  replies: { 200: ['The page.', ['text/html']] },
  handle({ backend, reply }) {
    publicUrlOf(backend);
    return reply.type('text/html; charset=utf-8').send(TOKEN_PAGE);
  },
});

const tokenScript = publicRoute({
  method: 'GET',
  path: '/auth/token.js',
  name: 'getTokenScript',
  summary: 'Give that page its script',
  replies: { 200: ['The script.', ['text/javascript']] },
  handle: ({ reply }) => reply.type('text/javascript; charset=utf-8').send(TOKEN_SCRIPT),
});

const tokenLogin = publicRoute({
  method: 'POST',
  path: '/auth/token',
  name: 'signInWithToken',
  summary: "Sign a browser in with a principal's token",
  headers: { Origin: "It must be that of the server's public URL." },
  body: z.strictObject({ token: z.string() }),
  bodyLimit: TOKEN_BODY_BYTES,
  replies: { 204: ['Signed in for eight hours.'] },
  handle({ backend, request, reply, body }) {
    const publicUrl = publicUrlOf(backend);
    return listingRefusals(backend, request, async () => {
      // Otherwise another site could sign this browser in as a principal of its own choosing.
      if (!comesFrom(request, publicUrl)) {
        throw new SignInRefused('CROSS_SITE');
      }
      const token = body.token.trim();
      const { scope, principal } = await callerOfToken(backend, token);
      const earlier = readCookie(request, SESSION_COOKIE);
      if (earlier) {
        await closeSession(backend.database, earlier);
      }
      const value = await openSession(scope.tenant, principal.id, SESSION_LIFE_MS, token);
      setCookie(reply, publicUrl, { name: SESSION_COOKIE, value, lifeMs: SESSION_LIFE_MS });
      return reply.code(204).send();
    });
  },
});

const logout = route({
  method: 'POST',
  path: '/auth/logout',
  name: 'signOut',
  summary: 'Sign a browser out',
  access: 'signed-in',
  replies: { 204: ['The cookie is of no more use.'] },
  async handle({ backend, request, reply }) {
    const secret = readCookie(request, SESSION_COOKIE);
    const { publicUrl } = backend.settings;
    if (secret && publicUrl) {
      await closeSession(backend.database, secret);
      setCookie(reply, publicUrl, { name: SESSION_COOKIE, value: '', lifeMs: 0 });
    }
    return reply.code(204).send();
  },
});

export const signInRoutes = [login, callback, tokenPage, tokenScript, tokenLogin, logout];
