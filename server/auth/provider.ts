import { createRemoteJWKSet, errors, jwtVerify, type JWTVerifyGetKey } from 'jose';
import * as openid from 'openid-client';
import { CountersignError } from '../../contracts/errors.js';
import { isLoopback, type OidcSettings } from '../settings.js';
import { claimAt, type Claims } from './identities.js';
import { SignInRefused } from './refusal.js';

const TIMEOUT_SECONDS = 5;
const CLOCK_TOLERANCE_SECONDS = 30;

/** What a browser must bring back from the provider. */
export interface Attempt {
  state: string;
  nonce: string;
  verifier: string;
}

interface Discovered {
  client: openid.Configuration;
  keys: JWTVerifyGetKey;
}

function isCode(value: unknown): value is string | number {
  return typeof value === 'number' || (typeof value === 'string' && /^\w{1,60}$/.test(value));
}

/** Only codes are passed on, since the provider's own words could quote a token. */
function unavailable(cause: unknown): CountersignError {
  const { error, code, status, cause: inner, name } = cause as Record<string, unknown>;
  const codes = [error, code, status, (inner as NodeJS.ErrnoException | undefined)?.code];
  const why = codes.filter(isCode).join(', ') || String(name);
  const message = `The identity provider cannot be reached, or is not set up as this server expects (${why}).`;
  return new CountersignError('PROVIDER_UNAVAILABLE', message, { cause });
}

/** Whether it is this one sign-in that is at fault, and not the provider or our own credentials. */
function isOwnFault(error: unknown): boolean {
  if (error instanceof openid.ResponseBodyError) {
    return error.error === 'invalid_grant';
  }
  const OUTAGES = ['OAUTH_TIMEOUT', 'OAUTH_RESPONSE_IS_NOT_CONFORM', 'OAUTH_RESPONSE_IS_NOT_JSON'];
  return (
    error instanceof openid.AuthorizationResponseError ||
    (error instanceof openid.ClientError && !OUTAGES.includes(error.code ?? ''))
  );
}

/** Whether the provider's keys could not be had, which says nothing of the token. */
function isOutage(error: unknown): boolean {
  return (
    !(error instanceof errors.JOSEError) ||
    ['ERR_JWKS_TIMEOUT', 'ERR_JWKS_INVALID', 'ERR_JOSE_GENERIC'].includes(error.code)
  );
}

/** An OpenID Connect provider. It is first asked when it is needed, so tokens work while it is down. */
export class Provider {
  readonly settings: OidcSettings;
  #discovered?: Promise<Discovered>;

  constructor(settings: OidcSettings) {
    this.settings = settings;
  }

  get takesBearerTokens(): boolean {
    return this.settings.audience !== undefined;
  }

  /** The claims of an access token that is a JWT. */
  async verify(token: string): Promise<Claims> {
    if (token.split('.').length !== 3) {
      throw new SignInRefused('TOKEN_MALFORMED');
    }
    const { client, keys } = await this.#discover();
    try {
      const { payload } = await jwtVerify(token, keys, {
        issuer: client.serverMetadata().issuer,
        audience: this.settings.audience,
        requiredClaims: ['exp', 'iat', 'aud'],
        clockTolerance: CLOCK_TOLERANCE_SECONDS,
      });
      return payload;
    } catch (error) {
      const reason =
        error instanceof errors.JWTExpired ? 'OIDC_TOKEN_EXPIRED' : 'OIDC_TOKEN_INVALID';
      throw isOutage(error) ? unavailable(error) : new SignInRefused(reason);
    }
  }

  /** Where to send a browser, for the authorization code flow with PKCE. */
  async begin(callbackUrl: string): Promise<{ url: string; attempt: Attempt }> {
    const { client } = await this.#discover();
    const [state, nonce] = [openid.randomState(), openid.randomNonce()];
    const verifier = openid.randomPKCECodeVerifier();
    const url = openid.buildAuthorizationUrl(client, {
      redirect_uri: callbackUrl,
      scope: this.settings.scopes,
      code_challenge: await openid.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      state,
      nonce,
    });
    return { url: url.href, attempt: { state, nonce, verifier } };
  }

  /** The claims of whoever has come back to `url`. */
  async finish(url: URL, attempt: Attempt): Promise<Claims> {
    const { client } = await this.#discover();
    const { idClaim, rolesClaim, tenantClaim = idClaim } = this.settings;
    try {
      const tokens = await openid.authorizationCodeGrant(client, url, {
        pkceCodeVerifier: attempt.verifier,
        expectedState: attempt.state,
        expectedNonce: attempt.nonce,
      });
      const claims: Claims = { ...tokens.claims() };
      // Some providers keep all but the subject out of the ID token.
      const isShort = [idClaim, rolesClaim, tenantClaim].some(
        (name) => claimAt(claims, name) === undefined,
      );
      return isShort && client.serverMetadata().userinfo_endpoint
        ? {
            ...(await openid.fetchUserInfo(client, tokens.access_token, String(claims.sub))),
            ...claims,
          }
        : claims;
    } catch (error) {
      throw isOwnFault(error) ? new SignInRefused('OIDC_SIGN_IN_FAILED') : unavailable(error);
    }
  }

  #discover(): Promise<Discovered> {
    return (this.#discovered ??= this.#ask().catch((error: unknown) => {
      this.#discovered = undefined;
      throw unavailable(error);
    }));
  }

  async #ask(): Promise<Discovered> {
    const { issuer, clientId = 'countersign', clientSecret } = this.settings;
    const client = await openid.discovery(
      new URL(issuer),
      clientId,
      undefined,
      clientSecret ? openid.ClientSecretBasic(clientSecret) : openid.None(),
      {
        timeout: TIMEOUT_SECONDS,
        execute: isLoopback(issuer) ? [openid.allowInsecureRequests] : [],
      },
    );
    return { client, keys: createRemoteJWKSet(new URL(client.serverMetadata().jwks_uri ?? '')) };
  }
}
