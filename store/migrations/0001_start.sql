CREATE TABLE countersign.tenants (
  name text PRIMARY KEY,
  -- The first line of this tenant's checkpoints.
  origin text NOT NULL UNIQUE,
  -- Keys the hashes of callers' text, and the data that has no subject. Wrapped by the master key.
  wrapped_secret bytea NOT NULL,
  -- Rises with each freeze, degrade and revocation. A claim commits only under the value it read.
  authority_revision bigint NOT NULL DEFAULT 0,
  -- Rises with each change to the documents or the phase. A worker then reads them again.
  library_revision bigint NOT NULL DEFAULT 0,
  phase text NOT NULL DEFAULT 'normal',
  require_review boolean NOT NULL DEFAULT false,
  infer boolean NOT NULL DEFAULT false,
  compare_outcomes boolean NOT NULL DEFAULT false,
  archive_histories boolean NOT NULL DEFAULT false
);

-- Keys ---------------------------------------------------------------------------------------------

-- The generations of one key. The series without a name signs the log; the others are named keys.
CREATE TABLE countersign.key_series (
  tenant text NOT NULL REFERENCES countersign.tenants,
  name text NOT NULL,
  purpose text NOT NULL CHECK (purpose IN ('log', 'sign', 'encrypt', 'wrap')),
  owner text,
  roles text[] NOT NULL DEFAULT '{}',
  rotate_after_ms bigint,
  PRIMARY KEY (tenant, name),
  CHECK ((name = '') = (purpose = 'log'))
);

CREATE TABLE countersign.keys (
  tenant text NOT NULL,
  id text NOT NULL,
  number bigint GENERATED ALWAYS AS IDENTITY,
  series text NOT NULL,
  -- Null for a symmetric key.
  public_key text,
  -- Wrapped by the master key. Null where a signer holds the key, and once it is destroyed.
  wrapped_secret bytea,
  is_external boolean NOT NULL,
  state text NOT NULL,
  created_at timestamptz NOT NULL DEFAULT now(),
  activated_at timestamptz,
  compromised_at timestamptz,
  PRIMARY KEY (tenant, id),
  FOREIGN KEY (tenant, series) REFERENCES countersign.key_series
);
CREATE INDEX keys_by_series ON countersign.keys (tenant, series, number);
CREATE UNIQUE INDEX one_active_key ON countersign.keys (tenant, series) WHERE state = 'active';

CREATE FUNCTION countersign.check_key_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF NEW.series <> OLD.series OR NEW.compromised_at IS NULL AND OLD.compromised_at IS NOT NULL
    OR NEW.state <> OLD.state AND (OLD.state, NEW.state) NOT IN (
      ('pre-active', 'active'), ('pre-active', 'compromised'), ('pre-active', 'destroyed'),
      ('active', 'deactivated'), ('active', 'compromised'),
      ('deactivated', 'compromised'), ('deactivated', 'destroyed'), ('compromised', 'destroyed'))
  THEN
    RAISE EXCEPTION 'this change to a key that is % is refused', OLD.state;
  END IF;
  RETURN NEW;
END
$$;

CREATE TRIGGER legal_changes BEFORE UPDATE ON countersign.keys
  FOR EACH ROW EXECUTE FUNCTION countersign.check_key_change();

-- One for each subject. Its row is the only link from a subject to their episodes.
CREATE TABLE countersign.data_keys (
  id text PRIMARY KEY,
  tenant text NOT NULL REFERENCES countersign.tenants,
  subject_hash text NOT NULL,
  -- Wrapped by the master key.
  wrapped_secret bytea NOT NULL,
  UNIQUE (tenant, subject_hash)
);

-- Principals ---------------------------------------------------------------------------------------

CREATE TABLE countersign.principals (
  tenant text NOT NULL REFERENCES countersign.tenants,
  id text NOT NULL,
  kind text NOT NULL CHECK (kind IN ('token', 'oidc', 'form')),
  -- Unique across tenants, because a token alone must say whose it is.
  public_key text NOT NULL UNIQUE,
  roles text[] NOT NULL,
  -- When the identity provider issued the newest token that has been seen.
  roles_as_of timestamptz,
  monthly_quota bigint,
  created_at timestamptz NOT NULL DEFAULT now(),
  expires_at timestamptz,
  revoked_at timestamptz,
  PRIMARY KEY (tenant, id)
);

-- The log ------------------------------------------------------------------------------------------

CREATE TABLE countersign.log_heads (
  tenant text PRIMARY KEY REFERENCES countersign.tenants,
  size bigint NOT NULL DEFAULT 0,
  -- The roots of the tree's complete subtrees, left to right: all that an append needs.
  frontier bytea NOT NULL DEFAULT '',
  sealed_at timestamptz,
  key_id text NOT NULL,
  checkpoint text
);

CREATE TABLE countersign.entries (
  tenant text NOT NULL,
  index bigint NOT NULL,
  id text NOT NULL,
  kind text NOT NULL,
  chain text NOT NULL,
  sealed_at timestamptz NOT NULL,
  -- The exact bytes that were hashed.
  leaf text NOT NULL,
  -- What it is looked up by: an episode's id, "principal:" and an id, "keys" or "dossiers".
  about text,
  PRIMARY KEY (tenant, index),
  UNIQUE (tenant, id)
);
CREATE INDEX entries_by_chain ON countersign.entries (tenant, chain, index);
CREATE INDEX entries_by_topic ON countersign.entries (tenant, about, index) WHERE about IS NOT NULL;

-- Apart from the entries, so that a value can be erased together with its salt.
CREATE TABLE countersign.entry_fields (
  tenant text NOT NULL,
  index bigint NOT NULL,
  -- Canonical JSON of {name: [salt, value]}: each member is the exact bytes that were hashed.
  fields text NOT NULL,
  -- The personal fields instead: {name: [salt, value], encrypted, in base64}. Erasure clears it.
  personal json,
  -- {name: digest} of the personal fields, which is what an erased receipt shows.
  digests json,
  -- Null for the tenant's own key.
  data_key text,
  PRIMARY KEY (tenant, index)
);
CREATE INDEX fields_by_data_key ON countersign.entry_fields (data_key) WHERE data_key IS NOT NULL;

CREATE TABLE countersign.tree_nodes (
  tenant text NOT NULL,
  level smallint NOT NULL,
  position bigint NOT NULL,
  hash bytea NOT NULL,
  -- Seven levels of a subtree lie side by side in the index, so a proof reads a few pages at any size.
  place bigint GENERATED ALWAYS AS (
    ((level / 7)::bigint << 48) + ((position >> (7 - level % 7)) << 8)
      + (128 >> level % 7) + position % (128 >> level % 7)
  ) STORED,
  PRIMARY KEY (tenant, place) INCLUDE (hash)
);

CREATE FUNCTION countersign.refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE EXCEPTION '% is append-only: % is refused', TG_TABLE_NAME, TG_OP;
END
$$;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON countersign.entries
  FOR EACH STATEMENT EXECUTE FUNCTION countersign.refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON countersign.tree_nodes
  FOR EACH STATEMENT EXECUTE FUNCTION countersign.refuse_change();

-- Policies -----------------------------------------------------------------------------------------

CREATE TABLE countersign.documents (
  number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  tenant text NOT NULL REFERENCES countersign.tenants,
  kind text NOT NULL,
  name text NOT NULL,
  version text NOT NULL,
  hash text NOT NULL,
  -- The exact bytes that were hashed.
  document text NOT NULL,
  shadow boolean NOT NULL,
  effective_from timestamptz,
  effective_until timestamptz,
  keeps_previous text,
  summary json NOT NULL,
  labels text[] NOT NULL,
  search_text text NOT NULL,
  source text NOT NULL CHECK (source IN ('applied', 'file', 'inferred')),
  -- By which a file that has become too broken to read is recognised.
  file_name text,
  created_at timestamptz NOT NULL,
  -- All above is fixed. What follows is the version's life.
  stage text NOT NULL DEFAULT 'draft'
    CHECK (stage IN ('draft', 'review', 'rejected', 'discarded', 'released')),
  author text,
  submitter text,
  checker text CHECK (checker <> author AND checker <> submitter),
  retirer text,
  serves_from timestamptz,
  serves_until timestamptz,
  successor text,
  kept_for text,
  UNIQUE (tenant, kind, name, version)
);
CREATE INDEX documents_by_hash ON countersign.documents (tenant, hash);

CREATE TRIGGER immutable
  BEFORE UPDATE OF tenant, kind, name, version, hash, document OR DELETE OR TRUNCATE
  ON countersign.documents FOR EACH STATEMENT EXECUTE FUNCTION countersign.refuse_change();

-- A released version's state follows from the clock, so a date takes effect with no job to run.
CREATE VIEW countersign.versions AS
  SELECT *, CASE
    WHEN stage <> 'released' THEN stage
    WHEN serves_until <= greatest(serves_from, statement_timestamp())
      THEN CASE WHEN kept_for IS NULL OR effective_until <= statement_timestamp()
        THEN 'retired' ELSE 'deprecated' END
    WHEN serves_from > statement_timestamp() THEN 'scheduled'
    ELSE 'active'
  END AS state
  FROM countersign.documents;

CREATE VIEW countersign.active_policies AS
  SELECT tenant, name AS decision, version, hash FROM countersign.documents
  WHERE kind = 'Decision' AND NOT shadow AND serves_from <= statement_timestamp()
    AND coalesce(serves_until, 'infinity') > statement_timestamp();
CREATE INDEX serving_decisions ON countersign.documents (tenant, name, coalesce(serves_until, 'infinity'))
  WHERE kind = 'Decision' AND NOT shadow;

-- An index of the log's entries about documents.
CREATE TABLE countersign.document_steps (
  number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  tenant text NOT NULL,
  kind text NOT NULL,
  name text NOT NULL,
  version text NOT NULL,
  at timestamptz NOT NULL,
  step json NOT NULL
);
CREATE INDEX steps_by_version ON countersign.document_steps (tenant, kind, name, version);

-- By name, so that no new version brings back a grant or a mandate that was taken away.
CREATE TABLE countersign.standings (
  tenant text NOT NULL,
  kind text NOT NULL,
  name text NOT NULL,
  standing text CHECK (standing IN ('suspended', 'revoked')),
  PRIMARY KEY (tenant, kind, name)
);

-- Budgets ------------------------------------------------------------------------------------------

CREATE TABLE countersign.reservations (
  tenant text NOT NULL,
  episode_id text NOT NULL,
  pot text NOT NULL,
  -- The keyed hash of a budget and one of its groups.
  share text NOT NULL,
  amount numeric NOT NULL,
  reserved_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  released boolean NOT NULL DEFAULT false,
  PRIMARY KEY (tenant, episode_id, share)
);
CREATE INDEX reservations_by_share ON countersign.reservations (tenant, share, reserved_at)
  INCLUDE (amount, episode_id) WHERE NOT released;
CREATE INDEX reservations_by_pot ON countersign.reservations (tenant, pot, reserved_at)
  WHERE NOT released;

CREATE FUNCTION countersign.spent(of_tenant text, except_episode text, charge json) RETURNS numeric
LANGUAGE sql STABLE AS $$
  SELECT coalesce(sum(amount), 0) FROM countersign.reservations
  WHERE tenant = of_tenant AND share = charge ->> 'share' AND episode_id <> except_episode
    AND NOT released
    AND reserved_at > statement_timestamp() - (charge ->> 'windowMs')::float8 * interval '1 ms'
$$;

-- Locks each share until the commit, and says whether the gate's findings on them still hold. It is
-- volatile so that the sums, unlike the statement that calls it, see what was committed meanwhile.
CREATE FUNCTION countersign.has_room(of_tenant text, episode text, charges json) RETURNS boolean
LANGUAGE plpgsql VOLATILE AS $$
DECLARE
  lock_id bigint;
BEGIN
  FOR lock_id IN
    SELECT DISTINCT hashtextextended(charge ->> 'share', 0)
    FROM json_array_elements(charges) AS charge ORDER BY 1
  LOOP
    PERFORM pg_advisory_xact_lock(lock_id);
  END LOOP;
  RETURN NOT EXISTS (
    SELECT FROM json_array_elements(charges) AS charge, countersign.spent(of_tenant, episode, charge) AS spent
    WHERE NOT (charge ->> 'isOver')::boolean AND spent::float8 > (charge ->> 'seen')::float8
      AND spent + (charge ->> 'amount')::numeric > (charge ->> 'limit')::numeric);
END
$$;

-- Episodes -----------------------------------------------------------------------------------------

-- A row is also the episode's idempotency key, so it is kept for ever.
CREATE TABLE countersign.episodes (
  tenant text NOT NULL,
  id text NOT NULL,
  decision text NOT NULL,
  -- Keyed, so that it confirms no guess once the request is erased.
  request_hash text NOT NULL,
  -- Null until the episode is sealed.
  outcome text,
  -- Every write raises it, and commits only if it has not moved since the writer read the episode.
  revision integer NOT NULL DEFAULT 0,
  policy_hash text,
  admitted_at timestamptz NOT NULL,
  -- Where the deadline runs from: the admission, or the re-check after the last approval.
  clock_started_at timestamptz NOT NULL,
  queue_ms bigint NOT NULL,
  -- Null when the request's parent does not exist.
  depth integer,
  hops integer,
  -- Of the principal and the actor together. A hop is a change in it. Empty once the actor is erased.
  holder_hash text NOT NULL,
  workflow json NOT NULL,
  -- What a search reads. The hashes are keyed, so a caller's text can be found and is not kept here.
  key_hash text,
  principal_hash text,
  actor_hash text,
  chain_hash text,
  verdict text,
  risk text,
  action_types text[] NOT NULL DEFAULT '{}',
  -- The roles that any round or resolution has named. Their holders may read the episode.
  roles text[] NOT NULL DEFAULT '{}',
  was_reviewed boolean NOT NULL DEFAULT false,
  -- The subject's key, which encrypts each bytea column of the episode. Null for the tenant's own.
  data_key text REFERENCES countersign.data_keys,
  erased_at timestamptz,
  -- Sealing moves the rest into the entry and clears it here.
  request bytea,
  principal json,
  plan_salt text,
  journal bytea,
  halt bytea,
  verification bytea,
  PRIMARY KEY (tenant, id)
) WITH (fillfactor = 80);
CREATE INDEX open_episodes ON countersign.episodes (tenant, id) WHERE outcome IS NULL;
CREATE INDEX episodes_by_time ON countersign.episodes (tenant, admitted_at, id);
CREATE INDEX episodes_by_decision ON countersign.episodes (tenant, decision, admitted_at, id);
CREATE INDEX episodes_by_outcome ON countersign.episodes (tenant, outcome, admitted_at, id)
  WHERE outcome IS NOT NULL;
CREATE INDEX episodes_by_key ON countersign.episodes (tenant, key_hash);
CREATE INDEX episodes_by_principal ON countersign.episodes (tenant, principal_hash, admitted_at, id)
  WHERE principal_hash IS NOT NULL;
CREATE INDEX episodes_by_actor ON countersign.episodes (tenant, actor_hash, admitted_at, id)
  WHERE actor_hash IS NOT NULL;
CREATE INDEX episodes_by_subject ON countersign.episodes (data_key, admitted_at, id)
  WHERE data_key IS NOT NULL;
CREATE INDEX episodes_to_erase ON countersign.episodes (tenant, decision, admitted_at)
  WHERE outcome IS NOT NULL AND erased_at IS NULL;
CREATE INDEX episodes_by_chain ON countersign.episodes (tenant, chain_hash, admitted_at, id)
  WHERE chain_hash IS NOT NULL;

CREATE TABLE countersign.claims (
  tenant text NOT NULL,
  episode_id text NOT NULL,
  position integer NOT NULL,
  direction text NOT NULL CHECK (direction IN ('act', 'rollback')),
  claim bytea NOT NULL,
  PRIMARY KEY (tenant, episode_id, position, direction)
);

CREATE TABLE countersign.rounds (
  tenant text NOT NULL,
  episode_id text NOT NULL,
  number integer NOT NULL,
  round bytea NOT NULL,
  PRIMARY KEY (tenant, episode_id, number)
);

-- What planners and verifiers attach.
CREATE TABLE countersign.attachments (
  tenant text NOT NULL,
  episode_id text NOT NULL,
  -- The SHA-256 of the content, keyed.
  hash text NOT NULL,
  content bytea NOT NULL,
  PRIMARY KEY (tenant, episode_id, hash)
);

-- Oversight ----------------------------------------------------------------------------------------

CREATE TABLE countersign.queue (
  tenant text NOT NULL,
  episode_id text NOT NULL,
  state text NOT NULL CHECK (state IN ('waiting', 'unresolved')),
  decision text NOT NULL,
  priority text NOT NULL,
  roles text[] NOT NULL,
  digest text,
  entered_at timestamptz NOT NULL,
  due_at timestamptz NOT NULL,
  expires_at timestamptz,
  PRIMARY KEY (tenant, episode_id)
);

CREATE TABLE countersign.drift (
  number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  tenant text NOT NULL,
  episode_id text NOT NULL,
  decision text NOT NULL,
  type text NOT NULL,
  severity text NOT NULL,
  fingerprint text NOT NULL,
  detected_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  drift json NOT NULL
);
CREATE INDEX drift_in_order ON countersign.drift (tenant, number);
CREATE INDEX drift_by_time ON countersign.drift (tenant, detected_at);
CREATE INDEX drift_by_fingerprint ON countersign.drift (tenant, fingerprint, number);
CREATE INDEX drift_by_episode ON countersign.drift (tenant, episode_id);

CREATE TABLE countersign.standing_degrades (
  tenant text NOT NULL REFERENCES countersign.tenants,
  -- Empty for every decision of the tenant.
  decision text NOT NULL,
  step text NOT NULL,
  reason text NOT NULL,
  set_by text NOT NULL,
  set_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (tenant, decision, step)
);

CREATE TABLE countersign.snapshots (
  tenant text NOT NULL,
  decision text NOT NULL,
  input_hash text NOT NULL,
  data_key text REFERENCES countersign.data_keys ON DELETE CASCADE,
  features bytea NOT NULL,
  kept_until timestamptz NOT NULL,
  PRIMARY KEY (tenant, decision, input_hash)
);
CREATE INDEX snapshots_by_age ON countersign.snapshots (kept_until);
CREATE INDEX snapshots_by_data_key ON countersign.snapshots (data_key) WHERE data_key IS NOT NULL;

-- While a hold stands, nothing that it covers is erased.
CREATE TABLE countersign.holds (
  tenant text NOT NULL REFERENCES countersign.tenants,
  id text NOT NULL,
  scope text NOT NULL CHECK (scope IN ('tenant', 'decision', 'episode', 'subject')),
  -- A decision, an episode's id or a subject's keyed hash. Empty for the tenant.
  target text NOT NULL,
  -- As it is listed, encrypted with the tenant's key.
  hold bytea NOT NULL,
  placed_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  PRIMARY KEY (tenant, id)
);
CREATE INDEX holds_by_target ON countersign.holds (tenant, scope, target);
