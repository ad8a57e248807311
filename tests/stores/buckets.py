"""A test's own bucket, and the means to look into it and to harm it behind COSMOS's back."""

import uuid

PREFIX = "corpora/one"


class OwnBucket:
    def __init__(self, server, monkeypatch):
        self.server, self._monkeypatch, self._name = server, monkeypatch, f"test{uuid.uuid4().hex[:12]}"
        self.url = f"s3://{self._name}/{PREFIX}"
        self.settings = {
            "s3_url": self.url,
            "s3_endpoint": server.endpoint,
            "s3_access_key": server.ACCESS_KEY,
            "s3_secret_key": server.SECRET_KEY,
        }
        server.client.create_bucket(Bucket=self._name)

    def use(self, **changes):
        for name, value in (self.settings | changes).items():
            self._monkeypatch.setenv(f"COSMOS_{name.upper()}", str(value))

    def keys(self):
        listed = self.server.client.list_objects_v2(Bucket=self._name).get("Contents", ())
        return {each["Key"].removeprefix(f"{PREFIX}/") for each in listed} - {"catalog-id"}

    def read(self, key):
        return self.server.client.get_object(Bucket=self._name, Key=f"{PREFIX}/{key}")["Body"].read()

    def write(self, key, content):
        self.server.client.put_object(Bucket=self._name, Key=f"{PREFIX}/{key}", Body=content)

    def delete(self, key):
        self.server.client.delete_object(Bucket=self._name, Key=f"{PREFIX}/{key}")
