using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>A model's output h(θ, x).</summary>
/// <param name="parameters">θ.</param>
/// <param name="x">One row's inputs.</param>
public delegate double ModelFunction(ReadOnlySpan<double> parameters, ReadOnlySpan<double> x);

/// <summary>Writes the gradient of a model's output with respect to its parameters.</summary>
/// <param name="parameters">θ.</param>
/// <param name="x">One row's inputs.</param>
/// <param name="gradient">Receives one derivative for each parameter.</param>
public delegate void ModelGradient(ReadOnlySpan<double> parameters, ReadOnlySpan<double> x, Span<double> gradient);

/// <summary>The function h(θ, x) whose parameters an <see cref="Optimizer"/> fits.</summary>
public sealed class ParametricModel
{
    // The cube root of the precision of a double balances rounding against the error of a central difference.
    private const double RelativeStep = 6e-6;

    // A parameter nearer to 0 than this takes the step of one this size.
    private const double LeastSize = 1e-2;

    private readonly ModelFunction _function;
    private readonly ModelGradient? _gradient;

    /// <summary>Wraps your own model.</summary>
    /// <param name="function">h(θ, x).</param>
    /// <param name="gradient">
    /// Its gradient in θ. Without it, the methods that need one take central differences.
    /// </param>
    public ParametricModel(ModelFunction function, ModelGradient? gradient = null)
    {
        ArgumentNullException.ThrowIfNull(function);
        _function = function;
        _gradient = gradient;
    }

    /// <summary>θᵀx. Include a 1 in x for a bias. The particle filters vectorise this model.</summary>
    public static ParametricModel Linear { get; } = new(
        TensorPrimitives.Dot,
        (_, x, gradient) => x.CopyTo(gradient));

    /// <summary>1 / (1 + exp(-θᵀx)). Include a 1 in x for a bias.</summary>
    public static ParametricModel Sigmoid { get; } = new(
        (parameters, x) => FastMath.Sigmoid(TensorPrimitives.Dot(parameters, x)),
        (parameters, x, gradient) =>
        {
            var output = FastMath.Sigmoid(TensorPrimitives.Dot(parameters, x));
            TensorPrimitives.Multiply(x, output * (1 - output), gradient);
        });

    /// <summary>The built-in models take one input a parameter, and are finite everywhere.</summary>
    internal bool IsBuiltIn => this == Linear || this == Sigmoid;

    /// <summary>h(θ, x).</summary>
    /// <param name="parameters">θ.</param>
    /// <param name="x">One row's inputs.</param>
    public double Evaluate(ReadOnlySpan<double> parameters, ReadOnlySpan<double> x) => _function(parameters, x);

    /// <summary>Writes the gradient. The parameters are changed while it works, and put back.</summary>
    internal void Gradient(Span<double> parameters, ReadOnlySpan<double> x, Span<double> gradient)
    {
        if (_gradient is not null)
        {
            _gradient(parameters, x, gradient);
            return;
        }

        for (var j = 0; j < parameters.Length; j++)
        {
            var value = parameters[j];
            var step = RelativeStep * Math.Max(Math.Abs(value), LeastSize);
            try
            {
                parameters[j] = value + step;
                var above = _function(parameters, x);
                parameters[j] = value - step;
                var below = _function(parameters, x);
                gradient[j] = (above - below) / (2 * step);
            }
            finally
            {
                parameters[j] = value;
            }
        }
    }
}
