import {
  keepPreviousData,
  MutationCache,
  QueryCache,
  QueryClient,
  useInfiniteQuery,
  useMutation,
  useQuery,
  type UseInfiniteQueryResult,
  type UseMutationResult,
  type UseQueryResult,
} from '@tanstack/react-query';
import { ApiError, call, codeOf, type Call, type Query } from './http.js';
import type { Page } from './replies.js';

export const LIVE_MS = 2000;
export const CALM_MS = 15_000;
export const ME = ['me'];

export function newQueryClient(): QueryClient {
  const client: QueryClient = new QueryClient({
    defaultOptions: {
      // Offline, a vote must fail in sight, and not be held back and sent later.
      mutations: { networkMode: 'always' },
      queries: { networkMode: 'always', retry: false },
    },
    queryCache: new QueryCache({
      onError(error) {
        if (codeOf(error) === 'NOT_AUTHENTICATED') {
          void client.invalidateQueries({ queryKey: ME });
        }
      },
    }),
    mutationCache: new MutationCache({ onSettled: () => void client.invalidateQueries() }),
  });
  return client;
}

interface Reading<Reply> extends Omit<Call, 'body'> {
  /** How soon to ask again. With nothing it stops. */
  everyMs?: number | ((reply: Reply | undefined) => number | undefined);
  enabled?: boolean;
  /** The last answer stays on the page while that to another query loads. */
  isSteady?: boolean;
  /** It is not read again by itself. */
  isFixed?: boolean;
}

export function useRead<Reply>(
  to: string,
  { everyMs, enabled, isSteady, isFixed, ...options }: Reading<Reply> = {},
): UseQueryResult<Reply> {
  return useQuery<Reply>({
    queryKey: [to, options],
    queryFn: () => call<Reply>(to, options),
    enabled,
    ...(isFixed && { staleTime: 'static', gcTime: 0 }),
    refetchInterval({ state: { data, error } }) {
      const isShutOut = error instanceof ApiError && error.status === 401;
      return !isShutOut && ((typeof everyMs === 'function' ? everyMs(data) : everyMs) ?? false);
    },
    ...(isSteady && { placeholderData: keepPreviousData }),
  });
}

export function usePages<Item>(to: string, query: Query): UseInfiniteQueryResult<Item[]> {
  return useInfiniteQuery({
    queryKey: ['pages', to, query],
    queryFn: ({ pageParam: cursor }) => call<Page<Item>>(to, { query: { ...query, cursor } }),
    initialPageParam: '',
    getNextPageParam: ({ next }) => next,
    select: ({ pages }) => pages.flatMap(({ items }) => items),
  });
}

/** Whatever is on the page is read again afterwards. */
export function useSend<Reply, Input = void>(
  send: (input: Input) => Promise<Reply>,
  onSuccess?: (reply: Reply) => void,
): UseMutationResult<Reply, Error, Input> {
  return useMutation({ mutationFn: send, onSuccess: (reply) => onSuccess?.(reply) });
}
