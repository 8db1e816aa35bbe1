namespace Paper;

/// <summary>
/// The figures printed in Bin Liu, "Particle Filtering Methods for Stochastic Optimization with Application to
/// Large-Scale Empirical Risk Minimization", Knowledge-Based Systems, 2020. The keys are the paper's names for the methods.
/// </summary>
internal static class Published
{
    public static int[] Steps { get; } = [1, 4, 7, 10, 100, 1000, 3000];

    public static int[] ParticleCounts { get; } = [15, 50, 158, 500, 1580, 5000];

    public static Dictionary<string, double[]> SigmoidCost { get; } = new()
    {
        ["IPM"] = [1, 0.642, 0.476, 0.448, 0.412, 0.444, 0.441],
        ["EKF-IPM"] = [1, 0.648, 0.480, 0.437, 0.361, 0.356, 0.355],
        ["UKF-IPM"] = [1, 0.709, 0.510, 0.452, 0.362, 0.356, 0.355],
        ["KS-PFSO"] = [1, 0.559, 0.462, 0.437, 0.370, 0.360, 0.359],
        ["RP-PFSO"] = [1, 0.593, 0.440, 0.425, 0.365, 0.359, 0.358],
    };

    public static Dictionary<string, double[]> SigmoidCovariance { get; } = new()
    {
        ["EKF-IPM"] = [1.964, 1.483, 1.040, 0.742, 0.074, 0.007, 0.002],
        ["UKF-IPM"] = [1.962, 1.528, 1.133, 0.838, 0.081, 0.007, 0.002],
        ["KS-PFSO"] = [1.325, 0.281, 0.130, 0.064, 0.005, 0.0002, 0],
        ["RP-PFSO"] = [0.932, 0.337, 0.162, 0.085, 0.004, 0.0002, 0],
    };

    public static Dictionary<string, double[]> CostByParticleCount { get; } = new()
    {
        ["KS-PFSO"] = [0.545, 0.233, 0.231, 0.198, 0.197, 0.197],
        ["RP-PFSO"] = [0.303, 0.217, 0.208, 0.198, 0.197, 0.197],
    };

    public static Dictionary<string, double[]> NonlinearCost { get; } = new()
    {
        ["IPM"] = [1, 0.022, 0.028, 0.025, 0.013, 3.0e-4, 3.3e-5],
        ["EKF-IPM"] = [1, 0.053, 0.024, 0.012, 0.003, 2.5e-4, 5.3e-5],
        ["UKF-IPM"] = [1, 0.804, 0.705, 0.662, 0.002, 1.1e-4, 1.4e-5],
        ["KS-PFSO"] = [1, 0.454, 0.050, 0.025, 2e-5, 2.2e-6, 2.1e-6],
        ["RP-PFSO"] = [1, 0.176, 0.028, 0.010, 6e-5, 2.5e-5, 2.3e-5],
    };

    public static Dictionary<string, double[]> NonlinearCovariance { get; } = new()
    {
        ["EKF-IPM"] = [4.253, 1.475, 0.571, 0.355, 0.008, 2.5e-4, 4.1e-5],
        ["UKF-IPM"] = [4.110, 3.936, 3.655, 3.492, 0.009, 2.3e-4, 3.6e-5],
        ["KS-PFSO"] = [1.325, 0.777, 0.410, 0.260, 0.003, 5.4e-5, 7.7e-6],
        ["RP-PFSO"] = [0.735, 0.680, 0.257, 0.130, 0.002, 4.6e-5, 4.6e-6],
    };

    /// <summary>In the order of <see cref="Benchmark.All"/>.</summary>
    public static Dictionary<string, double[]> LeastQuadraticError { get; } = new()
    {
        ["Adaline"] = [0.2647, 0.0899, 0.3333, 0.3943, 0.3490, 0.2187],
        ["IPM"] = [0.2647, 0.0514, 0.3333, 0.0255, 0.3490, 0.0600],
        ["EKF-IPM"] = [0.2647, 0.0514, 0.3267, 0.0445, 0.3490, 0.0849],
        ["UKF-IPM"] = [0.2647, 0.0514, 0.3333, 0.0452, 0.3490, 0.0845],
        ["KS-PFSO"] = [0.2647, 0.0447, 0.0933, 0.0233, 0.3060, 0.0592],
        ["RP-PFSO"] = [0.2647, 0.0363, 0.1000, 0.0241, 0.3021, 0.0726],
    };

    /// <inheritdoc cref="LeastQuadraticError"/>
    public static Dictionary<string, double[]> LogisticError { get; } = new()
    {
        ["KS-PFSO"] = [0.2549, 0.0363, 0.0533, 0.0561, 0.2708, 0.1110],
        ["RP-PFSO"] = [0.2582, 0.0397, 0.0533, 0.0437, 0.2839, 0.1098],
    };

    /// <summary>In units of Adaline's time, which was 3 ms.</summary>
    public static Dictionary<string, double> ScaledTime { get; } = new()
    {
        ["Adaline"] = 1,
        ["IPM"] = 2.6686,
        ["EKF-IPM"] = 2.6544,
        ["UKF-IPM"] = 21.7107,
        ["KS-PFSO"] = 2150.0,
        ["RP-PFSO"] = 3731.3,
    };
}
