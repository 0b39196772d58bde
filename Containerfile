# trustbandit for a container host. docs/deployment.md has a worked recipe.
FROM docker.io/library/python:3.12-slim

COPY . /tmp/source
RUN pip install --no-cache-dir "/tmp/source[signed-links]" && rm -r /tmp/source
RUN useradd --uid 1000 --create-home trustbandit && install -d -o trustbandit /data
USER trustbandit
WORKDIR /data

# Mount a lasting volume at /data. `container` makes the server warn if there is none.
ENV container=oci
ENV TRUSTBANDIT_HOST=0.0.0.0
ENV TRUSTBANDIT_DATA=/data/trustbandit-data
ENV TRUSTBANDIT_BACKUPS=/data/backups
EXPOSE 8000
CMD ["trustbandit", "serve"]
