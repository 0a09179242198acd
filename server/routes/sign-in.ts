import { EncryptJWT, jwtDecrypt } from 'jose';
import { z } from 'zod';
import { CountersignError } from '../../contracts/errors.js';
import { signInMethodsSchema } from '../../contracts/schemas/replies/operations.js';
import { fromBase64 } from '../../receipts/bytes.js';
import { closeSession, openSession, takeLink } from '../../store/sessions.js';
import { callerOfToken, checkActive } from '../auth/authenticate.js';
import { forbid, type Caller } from '../auth/caller.js';
import { ATTEMPT_COOKIE, readCookie, SESSION_COOKIE, setCookie } from '../auth/cookies.js';
import { callerOfClaims } from '../auth/identities.js';
import type { Attempt, Provider } from '../auth/provider.js';
import { listingRefusals, SignInRefused } from '../auth/refusal.js';
import { comesFromOwnPage, signInSite } from '../auth/site.js';
import type { Backend } from '../backend.js';
import { publicRoute, route, type PublicCall, type Reply } from '../http/route.js';

const ATTEMPT_LIFE_MS = 600_000;
const LINK_LIFE_MS = 3_600_000;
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

function siteFor(call: PublicCall): string {
  const site = signInSite(call);
  if (site === undefined) {
    const message = 'Browser sign-in needs COUNTERSIGN_PUBLIC_URL, which this server lacks.';
    throw new CountersignError('NOT_FOUND', message);
  }
  return site;
}

interface Entrant extends Pick<Caller, 'scope' | 'principal'> {
  token?: string;
}

/** Gives the cookie to a page of this server, in place of any that it had. */
function signInFromPage(call: PublicCall, identify: () => Promise<Entrant>): Promise<unknown> {
  const { backend, request, reply } = call;
  const site = siteFor(call);
  return listingRefusals(backend, request, async () => {
    // Otherwise another site could sign this browser in as a principal of its own choosing.
    if (!comesFromOwnPage(call)) {
      throw new SignInRefused('CROSS_SITE');
    }
    const { scope, principal, token } = checkActive(await identify());
    const earlier = readCookie(request, SESSION_COOKIE);
    if (earlier) {
      await closeSession(backend.database, earlier);
    }
    const value = await openSession(scope.tenant, principal.id, { lifeMs: SESSION_LIFE_MS, token });
    setCookie(reply, site, { name: SESSION_COOKIE, value, lifeMs: SESSION_LIFE_MS });
    return reply.code(204).send();
  });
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
      const value = await openSession(scope.tenant, principal.id, { lifeMs: SESSION_LIFE_MS });
      setCookie(reply, publicUrl, { name: SESSION_COOKIE, value, lifeMs: SESSION_LIFE_MS });
      return reply.redirect(publicUrl + payload.next);
    });
  },
});

const methods = publicRoute({
  method: 'GET',
  path: '/auth/methods',
  name: 'showSignInMethods',
  summary: 'Say how a browser can sign in',
  replies: { 200: ['Where, and how.', signInMethodsSchema] },
  handle: (call) => ({
    site: signInSite(call),
    oidc: call.backend.provider?.settings.clientId !== undefined,
  }),
});

const FROM_A_PAGE = {
  method: 'POST',
  headers: { Origin: "It must be that of the server's public URL." },
  bodyLimit: TOKEN_BODY_BYTES,
  replies: { 204: ['Signed in for eight hours.'] as Reply },
} as const;

const tokenLogin = publicRoute({
  ...FROM_A_PAGE,
  path: '/auth/token',
  name: 'signInWithToken',
  summary: "Sign a browser in with a principal's token",
  body: z.strictObject({ token: z.string().trim() }),
  handle: (call) =>
    signInFromPage(call, async () => ({
      ...(await callerOfToken(call.backend, call.body.token)),
      token: call.body.token,
    })),
});

const newLink = route({
  method: 'POST',
  path: '/auth/links',
  name: 'createConsoleLink',
  command: 'console',
  summary: 'Make a link that signs a browser in as the caller, once',
  description: 'It needs a bearer token, so that a sign-in cannot prolong itself.',
  access: 'signed-in',
  replies: { 201: ['It holds for an hour.', z.object({ url: z.string() })] },
  async handle(call) {
    const { caller, request, reply } = call;
    const bearer = request.headers.authorization?.split(' ').at(-1);
    // A session has all the roles on record, so a narrower token must not lead to one.
    if (bearer === undefined || caller.isNarrowed) {
      throw await forbid(
        caller,
        request,
        "A link needs a bearer token with all of the principal's roles.",
      );
    }
    const site = siteFor(call);
    const token = caller.principal.kind === 'token' ? bearer : undefined;
    const link = { lifeMs: LINK_LIFE_MS, token, isLink: true };
    const secret = await openSession(caller.scope.tenant, caller.principal.id, link);
    reply.code(201);
    // A fragment reaches no log, and a program that previews the link does not use it up.
    return { url: `${site}/sign-in#link=${secret}` };
  },
});

const linkLogin = publicRoute({
  ...FROM_A_PAGE,
  path: '/auth/links/redeem',
  name: 'redeemConsoleLink',
  summary: 'Sign a browser in with the secret of a link',
  body: z.strictObject({ secret: z.string() }),
  handle: (call) =>
    signInFromPage(call, async () => {
      const holder = await takeLink(call.backend.database, call.body.secret);
      const scope = holder && call.backend.scopes.get(holder.tenant);
      if (!scope) {
        throw new SignInRefused('LINK_UNKNOWN');
      }
      return { ...holder, scope };
    }),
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
    const site = signInSite({ backend, request });
    if (secret && site) {
      await closeSession(backend.database, secret);
      setCookie(reply, site, { name: SESSION_COOKIE, value: '', lifeMs: 0 });
    }
    return reply.code(204).send();
  },
});

export const signInRoutes = [methods, login, callback, tokenLogin, newLink, linkLogin, logout];
