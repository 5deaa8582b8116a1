# Publishes the version in deno.json to JSR when a release is made. The repository must first be
# linked in the package's settings on JSR.
name: Publish

on:
  release:
    types: [published]

jobs:
  publish:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      id-token: write # JSR authenticates the job by its OIDC token
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - run: deno task test
      - run: deno task test:std
      - run: deno publish
