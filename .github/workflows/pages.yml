# Publishes the book. In the repository's settings, set Pages > Source to "GitHub Actions".
name: Publish the book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make book
      - uses: actions/upload-pages-artifact@v3
        with:
          path: _build/html

  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4

  # Writes the branch that the Colab and Binder buttons open, if _config.yml turns them on.
  launch:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make .venv/.synced
      - name: Push the notebooks with their install cell
        run: |
          branch=$(.venv/bin/python -m tools.launch)
          if [ -z "$branch" ]; then exit 0; fi
          if [ "$branch" = "$GITHUB_REF_NAME" ] || [ "$branch" = main ]; then
            echo "repository.branch in _config.yml is overwritten: give it a name of its own"
            exit 1
          fi
          git config user.name "github-actions[bot]"
          git config user.email "github-actions[bot]@users.noreply.github.com"
          git commit --all --message "Add the install cell for Colab"
          git push --force origin "HEAD:refs/heads/$branch"
