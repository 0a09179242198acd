import type { ReactNode } from 'react';
import { DOCUMENT_KINDS, VERSION_STATES, type DocumentVersion } from '../../contracts/lifecycle.js';
import { usePages } from '../api/queries.js';
import { useFilters } from '../parts/address.js';
import { Badge, Tag } from '../parts/badge.js';
import { Choose, Field, submitting } from '../parts/field.js';
import { words } from '../parts/format.js';
import { Empty, Loaded, More } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Text } from '../parts/text.js';
import { Time } from '../parts/time.js';
import { PoliciesPage, VersionLink } from './links.js';

export const CURRENT = 'draft,review,scheduled,active,deprecated';

export function States({ of }: { of: DocumentVersion }): ReactNode {
  return (
    <span className="row">
      <Badge of={of.state} />
      <Badge of={of.standing} />
      {of.shadow && <Tag>Shadow</Tag>}
    </span>
  );
}

const COLUMNS: Record<string, (version: DocumentVersion) => ReactNode> = {
  Version: (version) => <VersionLink {...version} />,
  Kind: ({ kind }) => words(kind),
  State: (version) => <States of={version} />,
  Description: ({ description }) => (
    <span className="clipped">
      <Text>{description}</Text>
    </span>
  ),
  Stored: ({ createdAt }) => (
    <span className="quiet figures">
      <Time at={createdAt} />
    </span>
  ),
};

export function VersionList(): ReactNode {
  const [{ search, kind, state }, setFilters] = useFilters(['search', 'kind', 'state']);
  const versions = usePages<DocumentVersion>('/v1/policies', {
    search,
    kind,
    state: state === 'all' ? undefined : state || CURRENT,
  });
  return (
    <PoliciesPage>
      <search>
        <form
          className="search"
          onSubmit={submitting((text) => setFilters({ search: text('search').trim() }))}
        >
          <Choose
            label="Kind"
            none="Any"
            value={kind}
            options={DOCUMENT_KINDS}
            onChange={(value) => setFilters({ kind: value })}
          />
          <Choose
            label="State"
            none="Current"
            value={state}
            options={['all', ...VERSION_STATES]}
            onChange={(value) => setFilters({ state: value })}
          />
          <Field label="Search">
            {(control) => (
              <input {...control} key={search} name="search" type="search" defaultValue={search} />
            )}
          </Field>
          <button>Find</button>
        </form>
      </search>
      <Loaded from={versions}>
        {(found) =>
          found.length > 0 ? (
            <div className="card flush even">
              <Table rows={found} columns={COLUMNS} />
            </div>
          ) : (
            <Empty title="No version matches">
              An author stores one with <code>countersign policy apply</code>.
            </Empty>
          )
        }
      </Loaded>
      <More of={versions} />
    </PoliciesPage>
  );
}
