"""The modern method: multicut Benders decomposition within a trust region."""
