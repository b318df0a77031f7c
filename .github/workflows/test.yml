# The systems that .ci/run cannot reach. This file passes actionlint, but has never been run.
name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  system:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
        node: [20, 24, 26]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: ${{ matrix.node }}
      - run: npm ci
      - run: npm run test:system

  alpine:
    strategy:
      fail-fast: false
      matrix:
        node: [20, 26]
    runs-on: ubuntu-latest
    container: node:${{ matrix.node }}-alpine
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - run: npm ci
      - run: npm run test:system

  linux:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { node: 20, package: . }
          - { node: 26, package: . }
          - { node: 26, package: v4 }
    runs-on: ubuntu-latest
    timeout-minutes: 20
    defaults:
      run:
        working-directory: ${{ matrix.package }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: ${{ matrix.node }}
      - run: npm ci
      - run: npm test
