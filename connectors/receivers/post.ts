import { CountersignError } from '../../contracts/errors.js';

/** `what` names the setting. The address itself may hold a secret, so no message quotes it. */
export function checkAddress(url: string, what: string): void {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (!parsed || !/^https?:$/.test(parsed.protocol) || parsed.username || parsed.password) {
    throw new CountersignError(
      'CONFIG_INVALID',
      `${what} must be an http or https address, with no user or password.`,
    );
  }
}

function retryAfterMsOf({ headers }: Response): number {
  const asked = headers.get('retry-after') ?? '';
  return /^\d+$/.test(asked) ? 1000 * Number(asked) : Date.parse(asked) - Date.now();
}

/** Only a 2xx counts. A redirect is not followed, and the reply's body is not read. */
export async function post(
  url: string,
  request: Pick<RequestInit, 'headers' | 'body' | 'signal'>,
): Promise<void> {
  const response = await fetch(url, { ...request, method: 'POST', redirect: 'manual' }).catch(
    (error: Error) => {
      const { code = error.name } = (error.cause ?? {}) as { code?: string };
      throw new Error(`It cannot be reached (${code}).`);
    },
  );
  await response.body?.cancel();
  if (!response.ok) {
    throw Object.assign(new Error(`It answered ${response.status}.`), {
      retryAfterMs: retryAfterMsOf(response),
    });
  }
}
