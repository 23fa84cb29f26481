import os, json
from typing import Any
import jax
_FLAG = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=100000000"
if os.environ.get("FL","1")=="1": os.environ["XLA_FLAGS"] = _FLAG+" "+os.environ.get("XLA_FLAGS", "")
jax.config.update("jax_enable_x64", True)
if os.environ.get("AS","1")=="1": jax.config.update("jax_cpu_enable_async_dispatch", False)
ALL={"f":("xla_cpu_use_fusion_emitters", False),"y":("xla_cpu_experimental_ynn_fusion_type",""),"w":("xla_cpu_prefer_vector_width", 512),"e":("xla_cpu_multi_thread_eigen", False),"2":("xla_backend_optimization_level", 2),"1":("xla_backend_optimization_level", 1),"p":("xla_disable_hlo_passes", "cpu-parallel-task-assigner")}
def in_64_bit() -> Any:
    return jax.enable_x64(True)
def compiled(function):
    jitted=jax.jit(function, compiler_options=dict(ALL[k] for k in os.environ.get("OP","fywe2p")))
    def call(*a):
        with in_64_bit():
            return jitted(*a)
    return call
