"""The policy as an MLServer runtime. Only MLServer's own environment imports this."""

from mlserver import MLModel
from mlserver.codecs import NumpyCodec
from mlserver.types import InferenceRequest, InferenceResponse, ResponseOutput

import pldc


class PolicyRuntime(MLModel):
    async def load(self) -> bool:
        self._policy = pldc.Policy.load(self.settings.parameters.uri)
        self._policy.warm()
        return True

    async def predict(self, payload: InferenceRequest) -> InferenceResponse:
        answer = self._policy.prescribe(NumpyCodec.decode_input(payload.inputs[0]))
        status = ResponseOutput(name="status", shape=[1], datatype="BYTES", data=[answer.status])
        return InferenceResponse(
            model_name=self.name, outputs=[NumpyCodec.encode_output("x", answer.values), status]
        )
