FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 \
    DJANGO_SETTINGS_MODULE=riskportal.site.settings \
    RISKPORTAL_DATA_DIR=/var/lib/riskportal

# As constraints, the pins fix every version without bringing in the test tools.
COPY . /src
RUN pip install --no-cache-dir --constraint /src/requirements.txt /src \
    && rm -r /src \
    && useradd --uid 10001 --home-dir /var/lib/riskportal --shell /usr/sbin/nologin riskportal \
    && install -d -o riskportal -g riskportal -m 700 /var/lib/riskportal

USER 10001
WORKDIR /var/lib/riskportal
EXPOSE 8000

# docker-compose.yml gives each process its command.
CMD ["riskportal", "--help"]
