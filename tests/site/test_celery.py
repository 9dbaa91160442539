import logging

import redis

from riskportal.site.celery import app


def test_a_worker_can_take_more_after_acknowledging_a_task_while_redis_is_away(db, monkeypatch):
    def refuse(*_, **__):
        raise redis.ConnectionError

    with app.connection_for_read() as broker, broker.SimpleQueue("acknowledging") as queue:
        queue.channel.basic_qos(prefetch_count=1)
        queue.put({})
        task = queue.get(timeout=10)
        assert not queue.channel.qos.can_consume()

        with monkeypatch.context() as away:
            away.setattr(redis.connection.AbstractConnection, "send_packed_command", refuse)
            task.ack_log_error(logging.getLogger(__name__), redis.ConnectionError)

        assert queue.channel.qos.can_consume()
