import type { FastifyRequest } from 'fastify';
import type { Backend } from '../backend.js';
import { originOf } from '../http/cross-origin.js';
import { isLoopback } from '../settings.js';

/** Where browsers reach this server. */

interface Visit {
  backend: Backend;
  request: FastifyRequest;
}

function askedAddress({ headers, server }: FastifyRequest): string | undefined {
  const host = /^[\w.:[\]-]+$/.exec(headers.host ?? '')?.[0];
  return host && URL.canParse(`http://${host}`) ? `http://${host}${server.prefix}` : undefined;
}

/** The public URL. A server on one machine needs none, and answers to every name of its loopback. */
function signInSites({ backend: { settings }, request }: Visit): string[] {
  const { publicUrl } = settings;
  const asked = askedAddress(request);
  const isLocal = asked && isLoopback(asked) && !publicUrl?.startsWith('https:');
  return [publicUrl, isLocal ? asked : undefined].filter((site) => site !== undefined);
}

/** Nothing, where browsers cannot sign in. */
export function signInSite(visit: Visit): string | undefined {
  return signInSites(visit)[0];
}

/** For the links in a reply. */
export function siteOf(visit: Visit): string {
  return visit.backend.settings.publicUrl ?? askedAddress(visit.request) ?? '';
}

/** A browser sends the cookie whichever page asks it to, and says in Origin which one did. */
export function comesFrom({ headers }: FastifyRequest, url: string | undefined): boolean {
  return url !== undefined && headers.origin === originOf(url);
}

export function comesFromOwnPage(visit: Visit): boolean {
  return signInSites(visit).some((site) => comesFrom(visit.request, site));
}
