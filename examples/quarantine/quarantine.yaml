kind: Decision
name: quarantine
version: 1.0.0
description: Locks a service account whose sign-ins look like an attack.

input:
  type: object
  required: [accountId]
  properties:
    accountId: { type: string, maxLength: 64 }

envelope: ./quarantine.dte.yaml

actions:
  quarantine_account: { blastRadius: medium }

rules:
  - id: guessed-passwords
    when: context.failed_auth_burst >= 10
    then: allow
    reason: Ten or more sign-ins failed within a minute
  - id: scattered-flood
    when: context.login_rate_30s > 20 && context.geo_entropy_5m > 2
    then: allow
    reason: Many sign-ins came from all over the world
  - id: other-account
    when: action.target != input.accountId
    then: deny
    reason: The plan is for another account than the request
