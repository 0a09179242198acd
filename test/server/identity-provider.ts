import { once } from 'node:events';
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair } from 'jose';
import Provider from 'oidc-provider';

export const AUDIENCE = 'https://countersign.example';
export const CLIENT = { clientId: 'console', clientSecret: 'a secret of the test' };

export async function listening() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { server, url: `http://127.0.0.1:${(server.address() as any).port}` };
}

/** A real OpenID provider. `people` holds the claims of each account, and of each machine client. */
export async function startProvider(callbackUrl, people) {
  const { server, url: issuer } = await listening();
  const { privateKey } = await generateKeyPair('RS256', { extractable: true });
  const machine = {
    client_secret: 'secret',
    grant_types: ['client_credentials'],
    response_types: [],
  };
  const provider = new Provider(issuer, {
    jwks: { keys: [await exportJWK(privateKey)] },
    cookies: { keys: ['a key of the test'] },
    clients: [
      {
        client_id: CLIENT.clientId,
        client_secret: CLIENT.clientSecret,
        redirect_uris: [callbackUrl],
      },
      ...Object.keys(people).map((id) => ({ ...machine, client_id: id })),
    ],
    claims: { profile: ['realm', 'org'] },
    findAccount: (_, id) => ({ accountId: id, claims: () => ({ sub: id, ...people[id] }) }),
    extraTokenClaims: (_, token) => people[token.clientId],
    ttl: {
      AccessToken: 600,
      ClientCredentials: 600,
      Grant: 600,
      IdToken: 600,
      Interaction: 600,
      Session: 600,
    },
    features: {
      clientCredentials: { enabled: true },
      resourceIndicators: {
        getResourceServerInfo: () => ({ scope: '', accessTokenFormat: 'jwt' }),
      },
    },
  });
  server.on('request', provider.callback());

  async function tokenOf(id, resource = AUDIENCE) {
    const response = await fetch(`${issuer}/token`, {
      method: 'POST',
      headers: { authorization: `Basic ${btoa(`${id}:secret`)}` },
      body: new URLSearchParams({ grant_type: 'client_credentials', resource }),
    });
    return ((await response.json()) as any).access_token;
  }
  return { issuer, privateKey, tokenOf, stop: () => server.close().closeAllConnections() };
}

/** Follows redirects with a cookie jar and fills in the provider's forms, up to `stopAt`. */
export async function walkToSignIn(start, login, stopAt) {
  const jar = new Map();
  const cookie = () => [...jar].map((pair) => pair.join('=')).join('; ');
  let url = start;
  let body;
  for (let steps = 0; !url.startsWith(stopAt) && steps < 12; steps++) {
    const response = await fetch(url, {
      method: body ? 'POST' : 'GET',
      body,
      headers: { cookie: cookie() },
      redirect: 'manual',
    });
    response.headers
      .getSetCookie()
      .forEach((line) => jar.set(...(/^(.*?)=([^;]*)/.exec(line)!.slice(1) as [string, string])));
    const [, prompt] = /name="prompt" value="(\w+)"/.exec(await response.text()) ?? [];
    body = prompt && new URLSearchParams({ prompt, login, password: 'any' });
    url = new URL(response.headers.get('location') ?? url, url).href;
  }
  return { url, cookie: cookie() };
}
