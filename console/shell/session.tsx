import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { createContext, use, type ReactNode } from 'react';
import { Redirect, useLocation } from 'wouter';
import type { Role } from '../../contracts/principal.js';
import { ApiError, call, withQuery } from '../api/http.js';
import { CALM_MS, ME, useRead } from '../api/queries.js';
import type { Me, Runtime } from '../api/replies.js';
import { Loaded } from '../parts/states.js';

const MeContext = createContext<Me | null>(null);

/** Null for a stranger. */
export function useVisitor(): UseQueryResult<Me | null> {
  return useQuery({
    queryKey: ME,
    staleTime: CALM_MS,
    queryFn: () =>
      call<Me>('/v1/me').catch((error: unknown) => {
        if (error instanceof ApiError && error.status === 401) {
          return null;
        }
        throw error;
      }),
  });
}

/** It only decides what to offer. The server decides what is allowed. */
export function holds(me: Me | null | undefined, roles: readonly Role[]): boolean {
  return ['admin', ...roles].some((role) => me?.roles.includes(role));
}

export function useMe(): Me {
  const me = use(MeContext);
  if (me === null) {
    throw new Error('This part is shown only after a sign-in.');
  }
  return me;
}

export function useRuntime(): Runtime | undefined {
  return useRead<Runtime>('/v1/runtime').data;
}

/** The decisions that have an active version, as the options of a list. */
export function useDecisions(): [string, string][] {
  const names = new Set(useRuntime()?.decisions.map(({ decision }) => decision));
  return [...names].sort().map((name) => [name, name]);
}

/** The way to the sign-in page, and from there back to this one. */
export function useSignInPath(): string {
  const [here] = useLocation();
  return (
    withQuery('/sign-in', { next: here === '/' ? undefined : here + location.search }) +
    location.hash
  );
}

export function SignedIn({ children }: { children: ReactNode }): ReactNode {
  const visitor = useVisitor();
  const signIn = useSignInPath();
  return (
    <Loaded from={visitor}>
      {(me) =>
        me ? (
          <MeContext value={me} key={me.id}>
            {children}
          </MeContext>
        ) : (
          <Redirect to={signIn} replace />
        )
      }
    </Loaded>
  );
}
