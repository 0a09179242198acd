import { useSyncExternalStore } from 'react';
import { navigate, useSearch } from 'wouter/use-browser-location';
import { withQuery } from '../api/http.js';

type Filters<Name extends string> = Record<Name, string>;

/** State that is kept in the address, so that it can be shared, reloaded and gone back to. */
export function useFilters<Name extends string>(
  names: readonly Name[],
): [Filters<Name>, (change: Partial<Filters<Name>>) => void] {
  const search = new URLSearchParams(useSearch());
  const filters = Object.fromEntries(names.map((name) => [name, search.get(name) ?? '']));
  return [
    filters as Filters<Name>,
    (change) => navigate(withQuery(location.pathname, { ...filters, ...change })),
  ];
}

function watchFragment(changed: () => void): () => void {
  addEventListener('hashchange', changed);
  return () => removeEventListener('hashchange', changed);
}

/** Secrets travel in the fragment, which a browser sends to no server. */
export function useFragment(): URLSearchParams {
  return new URLSearchParams(useSyncExternalStore(watchFragment, () => location.hash).slice(1));
}

/** Unless the one before is kept, it leaves no trace in the history. */
export function setFragment(
  values: Record<string, string | undefined>,
  { keepsEarlier = false } = {},
): void {
  location[keepsEarlier ? 'assign' : 'replace'](
    `${location.pathname}${location.search}#${withQuery('', values).slice(1)}`,
  );
}
