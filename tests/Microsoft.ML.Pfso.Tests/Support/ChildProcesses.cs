using System.Runtime.CompilerServices;

namespace Microsoft.ML.Pfso.Tests;

internal static class ChildProcesses
{
    /// <summary>Tests.runsettings has methods optimised at once, which would double the work of a short program that a test starts.</summary>
    [ModuleInitializer]
    internal static void KeepDefaultTiering() => Environment.SetEnvironmentVariable("DOTNET_TC_CallCountingDelayMs", null);
}
