import { parse, serialize } from 'cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';

export const SESSION_COOKIE = 'countersign_session';
/** Holds a sign-in's secrets while the browser is at the identity provider. */
export const ATTEMPT_COOKIE = 'countersign_sign_in';

export function readCookie({ headers }: FastifyRequest, name: string): string | undefined {
  return parse(headers.cookie ?? '')[name];
}

/** A life of zero removes it. `Lax`, because the browser comes back from another site. */
export function setCookie(
  reply: FastifyReply,
  publicUrl: string,
  cookie: { name: string; value: string; lifeMs: number },
): void {
  const { protocol, pathname: path } = new URL(publicUrl);
  const maxAge = cookie.lifeMs / 1000;
  const options = {
    httpOnly: true,
    sameSite: 'lax',
    secure: protocol === 'https:',
    path,
    maxAge,
  } as const;
  reply.header('set-cookie', serialize(cookie.name, cookie.value, options));
}
